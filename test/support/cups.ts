import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { freePort } from "./bench.ts";
import { serverFolder, startDaemon } from "./daemon.ts";
import { which } from "./needs.ts";

export const needsCups = { cupsd: "cups-daemon", lp: "cups-client" };

/** CUPS on a loopback port, with the printers Office and Label-2. What they print goes to a file. */
export async function startCups() {
  const [folder, port] = [serverFolder("cups"), await freePort()];
  const places = ["ServerRoot", "RequestRoot", "StateDir", "CacheDir", "TempDir"];
  for (const place of places) mkdirSync(path.join(folder, place));
  const [config, files] = ["cupsd.conf", "files.conf"].map((name) => path.join(folder, name));
  const logs = ["ErrorLog", "AccessLog", "PageLog"].map((log) => `${log} stderr\n`);
  writeFileSync(
    files,
    [
      ...places.map((place) => `${place} ${folder}/${place}\n`),
      ...logs,
      "FileDevice Yes\n",
      `Printcap ${folder}/printcap\n`,
    ].join(""),
  );
  const policy =
    "<Policy default>\nJobPrivateValues none\n<Limit All>\nOrder deny,allow\n</Limit>\n</Policy>";
  writeFileSync(config, `Listen 127.0.0.1:${port}\nBrowsing No\nPreserveJobFiles Yes\n${policy}\n`);
  const daemon = await startDaemon(which("cupsd"), ["-f", "-c", config, "-s", files], {
    port,
    folder,
  });
  const env = { CUPS_SERVER: `127.0.0.1:${port}` };
  const tool = (program, ...args) =>
    execFileSync(which(program), args, { env, encoding: "utf8", stdio: "pipe" });
  for (const printer of ["Office", "Label-2"])
    tool("lpadmin", "-p", printer, "-E", "-v", `file://${folder}/${printer}`);
  return { ...daemon, env, tool, spool: path.join(folder, "RequestRoot") };
}
