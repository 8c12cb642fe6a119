import { setTimeout as pause } from "node:timers/promises";
import { ErrandError } from "@errand/sdk/base";

/** How long a host that has closed may take to put the backup in place and listen again. */
const RETURN_LIMIT = 120_000;
const POLL = 200;

/** Waits for a host that restarts for a restore, and fails with `complaint` if it stays away. */
export async function untilHostIsBack(
  isBack: () => Promise<boolean>,
  complaint: string,
): Promise<void> {
  for (const end = Date.now() + RETURN_LIMIT; Date.now() < end; await pause(POLL))
    if (await isBack()) return;
  throw new ErrandError("no_host", complaint);
}
