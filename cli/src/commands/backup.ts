import { existsSync, statSync } from "node:fs";
import path from "node:path";
import { ErrandError, formatDateTime } from "@errand/sdk/base";
import { connectTo } from "@errand/sdk/home";
import type { Command } from "commander";
import { untilHostIsBack } from "../backup/host-return.ts";
import { offerToCallers } from "../for-caller.ts";
import { print, printJson, remark } from "../output.ts";
import type { Session } from "../session.ts";

async function backUpHere(session: Session, file: string): Promise<void> {
  const { home } = session;
  // Else a slip in --home would put the backup of an empty home in the place of a good one.
  if (!existsSync(home.tasks))
    throw new ErrandError("not_found", `there is no home at ${home.root}`);
  const { createBackup } = await import("../backup/index.ts");
  await session.withLocalHost((host) => createBackup(home, host, file));
}

async function backup(session: Session, name: string): Promise<void> {
  const { remote } = session;
  const stamp = formatDateTime(new Date()).replaceAll(":", "").replace(" ", "-");
  const isFolder = /[\\/]$/.test(name) || statSync(name, { throwIfNoEntry: false })?.isDirectory();
  const file = path.resolve(name, isFolder ? `errand-${stamp}.tar.gz` : "");
  if (!remote) await backUpHere(session, file);
  else
    await (await import("../backup/remote.ts")).download(await session.savedRemote(remote), file);
  if (session.json) return printJson({ file });
  print(file);
  remark("it holds the key to your secrets; keep it as safe as the home");
}

function awaitHost({ home }: Session, staged: string): Promise<void> {
  const isBack = async () => {
    const connection = existsSync(staged) ? undefined : await connectTo(home);
    connection?.close();
    return connection !== undefined;
  };
  return untilHostIsBack(isBack, "the host has not come back; start it to finish the restore");
}

async function restoreHere(session: Session, file: string): Promise<string> {
  const { home } = session;
  const { restoreNow, STAGED, stageRestore } = await import("../backup/index.ts");
  const kept = await stageRestore(home, file);
  const running = await connectTo(home);
  if (running) {
    remark("the host restarts for it");
    await running.host.call("host.restart", {});
    await running.closed;
    await awaitHost(session, home.file(STAGED));
  } else restoreNow(home);
  return kept;
}

async function restore(session: Session, name: string): Promise<void> {
  const [{ remote }, file] = [session, path.resolve(name)];
  const kept = remote
    ? await (await import("../backup/remote.ts")).upload(await session.savedRemote(remote), file)
    : await restoreHere(session, file);
  if (session.json) printJson({ kept });
  else remark(`restored; what the home held before is kept in ${kept}`);
}

export function addBackupCommands(program: Command, session: Session): void {
  offerToCallers(program.command("backup"))
    .argument("[file]", "the archive, or a folder for one named by the time", ".")
    .description("write the whole home into one archive, also while the host runs")
    .action((name: string) => backup(session, name));

  program
    .command("restore <file>")
    .description("put a backup in the place of the home; a running host restarts for it")
    .action((name: string) => restore(session, name));
}
