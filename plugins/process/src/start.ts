import { launch, openDocument } from "@errand/lib-win32/launch";
import { action, ErrandError, type Params, p, type RunContext, render } from "@errand/sdk";
import {
  type Command,
  commandFor,
  commandParams,
  describeCommand,
  documentIn,
  environmentWith,
  envParam,
  findProgram,
  isWindows,
  startingFolder,
  windowsCommandLine,
} from "./command.ts";
import { judgeExit, onFailureParam } from "./outcome.ts";
import {
  attend,
  type Started,
  spawnCommand,
  startedBy,
  startedChild,
  startedOnWindows,
  until,
} from "./started.ts";

const params = {
  ...commandParams,
  program: p.template("A program, or a document or web address to open with its usual program"),
  window: p
    .choice("How its window opens (Windows)", ["normal", "minimized", "maximized", "hidden"])
    .default("normal"),
  wait: p
    .choice("What to wait for: nothing, until it takes input, or its end", [
      "none",
      "ready",
      "exit",
    ])
    .default("none"),
  onFailure: onFailureParam,
  env: envParam,
};
type Start = Params<typeof params>;

async function startDetached(command: Command): Promise<Started> {
  const child = await spawnCommand(command, { stdio: "ignore" });
  child.unref();
  return startedChild(child);
}

/** An opener that has not failed by then is showing the document itself. */
const OPENING = 2000;

async function openOnUnix(document: string, given: Start, context: RunContext): Promise<undefined> {
  const name = process.platform === "darwin" ? "open" : "xdg-open";
  const folder = startingFolder(given, context);
  const { env = {} } = given;
  const file = findProgram(name, folder, environmentWith(env));
  if (!file)
    throw new ErrandError(
      "unsupported",
      `${document} is not a program, and opening it needs ${name}`,
    );
  if (given.wait !== "none") {
    throw new ErrandError(
      "unsupported",
      `only Windows can wait for a document; name the program that opens ${document}`,
    );
  }
  const opener = await startDetached({
    name,
    file,
    args: [document],
    folder,
    env,
    verbatim: false,
  });
  const deadline = performance.now() + OPENING;
  await until(
    () => opener.exitCode() !== undefined || performance.now() > deadline,
    context.signal,
  );
  if (!opener.exitCode()) return undefined;
  throw new ErrandError(
    "failed",
    `${document} could not be opened: ${name} ended with exit code ${opener.exitCode()}`,
  );
}

function begin(
  given: Start,
  context: RunContext,
): Started | undefined | Promise<Started | undefined> {
  const { window } = given;
  const document = documentIn(given, context);
  if (document && given.args.length > 0)
    context.log.warning(`${document} is a document, so args is ignored`);
  if (!isWindows) {
    if (window !== "normal")
      throw new ErrandError("unsupported", `only Windows can start a program ${window}`);
    if (given.wait === "ready" && process.platform !== "linux") {
      throw new ErrandError(
        "unsupported",
        "only Windows and Linux can tell when a program is ready",
      );
    }
    return document
      ? openOnUnix(document, given, context)
      : startDetached(commandFor(given, context));
  }
  if (document) {
    const opened = openDocument(document, startingFolder(given, context), window);
    if (opened || given.wait === "none") return opened && startedOnWindows(opened, context);
    throw new ErrandError(
      "unsupported",
      `${document} went to a program that was running already, which cannot be waited for`,
    );
  }
  const command = commandFor(given, context);
  const what = {
    program: command.file,
    commandLine: windowsCommandLine(command),
    folder: command.folder,
    window,
  };
  return startedOnWindows(launch(what, environmentWith(command.env)), context);
}

export const start = action({
  title: "Start a program or open a document",
  description: "A program that is not waited for goes on after the run, and after Errand.",
  example: "- process.start: { program: notepad, args: notes.txt, wait: ready }\n  as: Editor",
  params,
  result: p.record("The program", {
    pid: p.integer("Its process id; 0 if a document was handed to another program"),
    exitCode: p.value("Its exit code; empty unless it was seen to end"),
  }),
  dryRun: (given) => `start ${describeCommand(given)}`,
  async run(given, context) {
    const started = await begin(given, context);
    if (!started) return { pid: 0, exitCode: "" };
    const { pid } = started;
    startedBy(context).set(pid, started);
    if (given.wait === "none") return { pid, exitCode: "" };
    const isOver = () =>
      started.exitCode() !== undefined || (given.wait === "ready" && started.isReady());
    await attend(pid, context, () => until(isOver, context.signal));
    const exitCode = started.exitCode();
    if (exitCode !== undefined)
      judgeExit({ name: render(given.program), exitCode }, given.onFailure, context);
    return { pid, exitCode: exitCode ?? "" };
  },
});
