import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { type Logon, launchAs } from "@errand/lib-win32/launch";
import { action, ErrandError, type Params, p, type RunContext } from "@errand/sdk";
import { type Captured, capture } from "./capture.ts";
import {
  type Command,
  commandFor,
  commandParams,
  describeCommand,
  isWindows,
  windowsCommandLine,
} from "./command.ts";
import { asUnixUser } from "./other-user.ts";
import {
  decodeOutput,
  judgeExit,
  onFailureParam,
  outputEncodingParam,
  outputFields,
} from "./outcome.ts";
import { attend, spawnCommand, startedOnWindows, until } from "./started.ts";

const { folder, ...programAndArgs } = commandParams;
const params = {
  ...programAndArgs,
  user: p.text("The user's name").min(1, "it must not be empty"),
  password: p.secret("The user's password; not needed by root, or where sudo allows it").optional(),
  folder,
  wait: p.boolean("Wait for its end, and take its output").default(true),
  domain: p.text("The user's Windows domain; by default this computer").optional(),
  encoding: outputEncodingParam,
  onFailure: onFailureParam,
};
type RunAs = Params<typeof params>;

function logonOf({ user, domain, password }: RunAs): Logon {
  if (password === undefined)
    throw new ErrandError("missing_value", `Windows needs the password of ${user}`);
  const [, inName, name = user] = /^(.+)\\(.+)$/.exec(user) ?? [];
  return { user: name, domain: domain ?? inName ?? (user.includes("@") ? null : "."), password };
}

async function onWindows(
  command: Command,
  given: RunAs,
  context: RunContext,
): Promise<Captured | undefined> {
  if (Object.keys(command.env).length > 0) {
    throw new ErrandError(
      "unsupported",
      "a batch file that runs as another user cannot be given a % sign",
    );
  }
  const what = {
    program: command.file,
    commandLine: windowsCommandLine(command),
    folder: command.folder,
  };
  if (!given.wait) {
    launchAs({ ...what, window: "normal" }, logonOf(given), []).handle.close();
    return undefined;
  }
  const scratch = await mkdtemp(path.join(tmpdir(), "errand-"));
  const [output, errors] = [path.join(scratch, "output"), path.join(scratch, "errors")];
  try {
    const started = startedOnWindows(
      launchAs({ ...what, window: "hidden" }, logonOf(given), [output, errors]),
      context,
    );
    await attend(started.pid, context, () =>
      until(() => started.exitCode() !== undefined, context.signal),
    );
    return {
      output: await readFile(output),
      errors: await readFile(errors),
      exitCode: started.exitCode() ?? 0,
    };
  } finally {
    // A program that it left running may still hold the files.
    await Promise.allSettled([rm(scratch, { recursive: true })]);
  }
}

async function onUnix(
  plain: Command,
  given: RunAs,
  context: RunContext,
): Promise<Captured | undefined> {
  if (given.domain && given.domain !== ".")
    throw new ErrandError("unsupported", "only Windows has domains");
  const { command, options } = await asUnixUser(plain, given, context);
  if (given.wait) {
    const captured = await capture(command, options, context);
    const prompt = options.input ? /^[^:\n]*: /.exec(captured.errors.toString("latin1"))?.[0] : "";
    return { ...captured, errors: captured.errors.subarray(prompt?.length) };
  }
  const child = await spawnCommand(command, { stdio: ["pipe", "ignore", "ignore"] });
  child.stdin?.on("error", () => undefined).end(options.input);
  child.unref();
  return undefined;
}

export const runAs = action({
  title: "Run a program as another user",
  example: '- process.runAs: { program: whoami, user: ann, password: "{Secret(ann)}" }\n  as: Who',
  params,
  result: p.record("What the program gave", {
    output: outputFields.output,
    exitCode: p.value("Its exit code; empty if it was not waited for"),
    errors: outputFields.errors,
  }),
  dryRun: (given) => `run ${describeCommand(given)} as ${given.user}`,
  async run(given, context) {
    const command = commandFor(given, context);
    const captured = await (isWindows ? onWindows : onUnix)(command, given, context);
    if (!captured) return { output: "", exitCode: "", errors: "" };
    const { exitCode } = captured;
    const errors = decodeOutput(captured.errors, given.encoding, context);
    judgeExit({ name: command.name, exitCode, errors }, given.onFailure, context);
    return { output: decodeOutput(captured.output, given.encoding, context), exitCode, errors };
  },
});
