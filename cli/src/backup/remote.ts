// Backups of another host, over its API.
import { createReadStream, createWriteStream, statSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { connectRemote } from "@errand/lib-remote/client";
import type { Remote } from "@errand/lib-remote/saved";
import { send, sendForJson } from "@errand/lib-remote/transport";
import { API_PREFIX, ErrandError, explain, writeAtomically } from "@errand/sdk/base";
import { remark } from "../output.ts";
import { untilHostIsBack } from "./host-return.ts";

export async function download(remote: Remote, file: string): Promise<void> {
  const write = async (temporary: string) => {
    const archive = await send(remote, { verb: "POST", path: `${API_PREFIX}/backup` });
    await pipeline(archive, createWriteStream(temporary, { mode: 0o600 }));
  };
  await writeAtomically(file, write, { inherit: false });
}

function untilHealthy(remote: Remote): Promise<void> {
  const isHealthy = () =>
    sendForJson(remote, { verb: "GET", path: `${API_PREFIX}/health` }).then(
      () => true,
      () => false,
    );
  const cause = "the backup may have other settings for its server, or another certificate";
  return untilHostIsBack(isHealthy, `${remote.url} has not come back from the restore; ${cause}`);
}

/** Gives where the host has kept what its home held. */
export async function upload(remote: Remote, file: string): Promise<string> {
  try {
    if (!statSync(file).isFile()) throw new ErrandError("invalid_value", `${file} is not a file`);
  } catch (error) {
    throw explain(error, file);
  }
  const { closed, close } = await connectRemote(remote);
  try {
    const { kept } = await sendForJson<{ kept: string }>(remote, {
      verb: "POST",
      path: `${API_PREFIX}/restore`,
      archive: createReadStream(file),
    });
    remark("the host restarts for it, with the users and tokens that the backup has");
    await closed;
    await untilHealthy(remote);
    return kept;
  } finally {
    close();
  }
}
