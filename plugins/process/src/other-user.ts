import { ErrandError, type RunContext } from "@errand/sdk";
import { type CaptureOptions, capture } from "./capture.ts";
import { type Command, findProgram } from "./command.ts";
import { quoteForSh } from "./quoting.ts";

export interface Switched {
  command: Command;
  options: CaptureOptions;
}

const NOBODY = 65534;

function tool(name: string, args: string[], like: Command): Command {
  const file = findProgram(name, like.folder);
  if (file) return { ...like, file, args };
  throw new ErrandError("unsupported", `running a program as another user needs ${name} here`);
}

async function checkAllowed(probe: Switched, user: string, context: RunContext): Promise<void> {
  const { exitCode, errors } = await capture(probe.command, probe.options, context);
  if (exitCode === 0) return;
  const said = errors
    .toString()
    .replace(/^Password: /, "")
    .trim();
  const code = probe.options.input ? "authentication" : "denied";
  throw new ErrandError(code, `${probe.command.name} cannot be run as ${user}: ${said}`);
}

async function accountOf(user: string, like: Command, context: RunContext) {
  const { output, exitCode } = await capture(
    tool("getent", ["passwd", "--", user], like),
    {},
    context,
  );
  const [name = user, , uid = "", gid = ""] = output.toString().trim().split(":");
  if (exitCode !== 0) throw new ErrandError("not_found", `there is no user ${user}`);
  return { name, uid, gid };
}

/**
 * Wraps a command so that it runs as another user on Unix: through setpriv for root, su where there
 * is a password, and otherwise sudo.
 */
export async function asUnixUser(
  command: Command,
  { user, password }: { user: string; password?: string | undefined },
  context: RunContext,
): Promise<Switched> {
  const words = [command.file, ...command.args];
  const isRoot = process.getuid?.() === 0;
  if (process.platform !== "linux" && password !== undefined) {
    throw new ErrandError(
      "unsupported",
      "this system takes no password from a program; allow it in sudo",
    );
  }
  const account =
    process.platform === "linux" ? await accountOf(user, command, context) : undefined;
  if (account && password !== undefined) {
    const input = Buffer.from(`${password}\n`);
    const su = (line: string) => tool("su", ["-c", line, "--", account.name], command);
    // Root is asked for no password, so the check is made without its rights.
    const rights = isRoot ? { uid: NOBODY, gid: NOBODY } : {};
    await checkAllowed(
      { command: { ...su("true"), folder: "/" }, options: { input, ...rights } },
      user,
      context,
    );
    if (!isRoot)
      return {
        command: su(`exec ${words.map(quoteForSh).join(" ")} </dev/null`),
        options: { input },
      };
  }
  if (account && isRoot) {
    const ids = ["--reuid", account.uid, "--regid", account.gid, "--init-groups"];
    // The user's own environment replaces root's, which may hold secrets.
    return {
      command: tool("setpriv", [...ids, "--reset-env", "--", ...words], command),
      options: {},
    };
  }
  const sudo = (args: string[]) => ({
    command: tool("sudo", ["-n", "-H", "-u", user, ...args], command),
    options: {},
  });
  await checkAllowed(sudo(["-l", "--", ...words]), user, context);
  return sudo(["--", ...words]);
}
