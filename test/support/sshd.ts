import { execFileSync } from "node:child_process";
import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import path from "node:path";
import { freePort } from "./bench.ts";
import { serverFolder, startDaemon } from "./daemon.ts";
import { which } from "./needs.ts";

/** For `describeWith`. */
export const needsSshd = { sshd: "openssh-server", "ssh-keygen": "openssh-client" };

/** Makes a key pair, and gives the private key's file. */
export function makeKey(file, ...options) {
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", ...options, "-f", file]);
  return file;
}

/**
 * OpenSSH on a loopback port. `account` logs in to it with a key, and SFTP starts in `home`, an empty
 * temporary folder. `config` has further lines, which take precedence.
 */
export async function startSshd({ port, config = [], sftpOptions = "", env = {} } = {}) {
  const folder = serverFolder("sshd");
  const [home, authorized] = [path.join(folder, "home"), path.join(folder, "authorized")];
  const [key, hostKey] = ["key", "host"].map((name) => makeKey(path.join(folder, name)));
  const authorize = (publicKey) => appendFileSync(authorized, `${publicKey}\n`);
  authorize(execFileSync("ssh-keygen", ["-y", "-f", key]));
  mkdirSync(home);
  if (process.getuid() === 0) mkdirSync("/run/sshd", { recursive: true });
  port ??= await freePort();
  const lines = [
    ...config,
    `ListenAddress 127.0.0.1:${port}`,
    `HostKey ${hostKey}`,
    `AuthorizedKeysFile ${authorized}`,
    `Subsystem sftp internal-sftp -d ${home} ${sftpOptions}`,
    `SetEnv HOME=${home}`,
    "PidFile none",
    "StrictModes no",
    "UsePAM no",
    "PasswordAuthentication no",
    "MaxStartups 100",
  ];
  writeFileSync(path.join(folder, "config"), lines.join("\n"));
  const args = ["-D", "-e", "-f", path.join(folder, "config")];
  const options = { port, folder, env: { ...process.env, ...env } };
  const daemon = await startDaemon(which("sshd"), args, options);
  const account = { host: "127.0.0.1", port, user: userInfo().username, key };
  return { ...daemon, account, home, hostKey: `${hostKey}.pub`, authorize };
}
