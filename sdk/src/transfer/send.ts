import { statSync } from "node:fs";
import { posix } from "node:path";
import { targetExists } from "../files/index.ts";
import { codeOf, ErrandError, explain, messageOf, type RunContext } from "../index.ts";
import type { Upload } from "./driver.ts";
import { isCut } from "./leftovers.ts";
import { chooseRemote, placeRemote } from "./place.ts";
import type { Placing } from "./receive.ts";
import type { Session } from "./session.ts";

const isRefusal = (error: unknown) => /^(denied|unsupported)$/.test(codeOf(error) ?? "");

function describeLocal(file: string): Pick<Upload, "size" | "modified" | "mode"> {
  try {
    const { size, mtimeMs, mode } = statSync(file);
    return { size, modified: mtimeMs, mode: mode & 0o777 };
  } catch (error) {
    throw explain(error, file);
  }
}

async function uploadWhole({ driver }: Session, file: string, path: string, upload: Upload) {
  await driver.upload(file, path, upload);
  const { size, modified } = describeLocal(file);
  if (size !== upload.size || modified !== upload.modified) {
    throw new ErrandError("busy", `${file} changed while it was being uploaded`);
  }
}

/** An object store shows a file only once it is whole, and can itself refuse a name that is taken. */
async function sendToStore(
  session: Session,
  file: string,
  target: string,
  { ifExists, ...upload }: Upload & Pick<Placing, "ifExists">,
  context: RunContext,
): Promise<string | undefined> {
  // A bucket for deliveries takes files, and shows none.
  const chosen = await chooseRemote(session, target, ifExists).catch((error: unknown) =>
    codeOf(error) === "denied" ? target : Promise.reject(error),
  );
  if (chosen === undefined) return undefined;
  const exclusive = ifExists !== "overwrite";
  try {
    await session.leftovers.whileStoring(chosen, context, (onBegun) =>
      uploadWhole(session, file, chosen, { ...upload, exclusive, onBegun }),
    );
    return chosen;
  } catch (error) {
    if (codeOf(error) !== "exists") throw error;
    if (ifExists === "skip") return undefined;
    if (ifExists !== "rename" || (await chooseRemote(session, target, ifExists)) === chosen) {
      throw targetExists(session.where(chosen));
    }
    return sendToStore(session, file, target, { ...upload, ifExists }, context);
  }
}

async function sendDirectly(session: Session, file: string, path: string, upload: Upload) {
  let begun = false;
  const onBytes = (count: number) => {
    begun = true;
    upload.onBytes(count);
  };
  try {
    await uploadWhole(session, file, path, { ...upload, onBytes });
  } catch (error) {
    if (!begun) throw error;
    const [removal] = await Promise.allSettled([session.driver.remove(path)]);
    if (removal.status === "fulfilled" || codeOf(removal.reason) === "not_found") throw error;
    const { code, message } = explain(error);
    throw new ErrandError(code, `${message}; a part of the file may be left as ${path}`);
  }
}

/**
 * Uploads one file into a folder that exists, under a temporary name where the server allows it.
 * Gives the path written, or undefined if it was skipped.
 */
export async function send(
  session: Session,
  file: string,
  target: string,
  { ifExists, onBytes }: Placing,
  context: RunContext,
): Promise<string | undefined> {
  const { driver, memory, leftovers } = session;
  if (driver.objectStore) {
    const upload = { ...describeLocal(file), onBytes, ifExists };
    return sendToStore(session, file, target, upload, context);
  }
  const old = ifExists === "overwrite" ? await driver.stat(target) : undefined;
  if (old?.kind === "folder")
    throw new ErrandError("exists", `${session.where(target)} is a folder`);
  const upload = { ...describeLocal(file), inheritedMode: old?.mode, onBytes };
  let refusal: unknown;
  if (memory.staged) {
    const temporary = await leftovers.takeName(posix.dirname(target), context);
    let writing = false;
    const onStagedBytes = (count: number) => {
      writing = true;
      onBytes(count);
    };
    try {
      await uploadWhole(session, file, temporary, { ...upload, onBytes: onStagedBytes });
      writing = false;
      const placed = await placeRemote(session, temporary, target, ifExists);
      if (placed === undefined) await leftovers.discard(temporary, context);
      leftovers.returnName(temporary);
      return placed;
    } catch (error) {
      await leftovers.discard(temporary, context, isCut(error));
      if (!isCut(error)) leftovers.returnName(temporary);
      // What is refused halfway would be so again, and by then the old file would be gone.
      if (!isRefusal(error) || (writing && old)) throw error;
      refusal = error;
    }
  }
  const chosen = await chooseRemote(session, target, ifExists);
  if (chosen === undefined) return undefined;
  await leftovers.whileWriting(chosen, file, context, () =>
    sendDirectly(session, file, chosen, upload),
  );
  if (refusal) {
    context.log.warning(
      `${chosen} was uploaded under its own name, since a temporary one did not work ` +
        `(${messageOf(refusal)}); set temporaryNames to false to upload only once`,
    );
  }
  return chosen;
}
