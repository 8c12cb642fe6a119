import { toText } from "@errand/sdk";
import type { Session } from "../session.ts";

/** Outside its strict mode, MySQL cuts long text and large numbers down to what fits, with no error. */
export async function inStrictMode<T>(
  session: Session,
  signal: AbortSignal,
  work: () => Promise<T>,
): Promise<T> {
  const rows = await session.execute(
    { text: "select @@sql_mode", values: [], reads: true },
    signal,
  );
  const usual = toText(rows[0]?.[0]);
  if (/\bSTRICT_/.test(usual)) return work();
  const set = (mode: string) =>
    session.execute({ text: "set sql_mode = ?", values: [mode], reads: false }, signal);
  await set(usual ? `${usual},STRICT_ALL_TABLES` : "STRICT_ALL_TABLES");
  try {
    return await work();
  } finally {
    // If this fails the connection is lost, and the mode with it.
    await Promise.allSettled([set(usual)]);
  }
}
