import { formatDateTime } from "@errand/sdk/base";
import type { Host } from "@errand/sdk/host";
import { Argument, type Command } from "commander";
import {
  ExitCode,
  localTime,
  paintState,
  print,
  printJson,
  printTable,
  remark,
} from "../output.ts";
import type { Session } from "../session.ts";

interface HostOptions {
  headless?: boolean;
  examples?: boolean;
}

function log(level: string, message: string): void {
  remark(`${formatDateTime(new Date())} ${paintState(level, message, process.stderr)}`);
}

async function runHost(
  session: Session,
  { headless = false, examples = false }: HostOptions,
): Promise<void> {
  let onQuit = (): void => undefined;
  const quit = new Promise<void>((resolve) => {
    onQuit = resolve;
  });
  const signals = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"];
  for (const signal of signals) process.on(signal, onQuit);
  const kernel = await session.openKernel({
    mode: "host",
    headless,
    examples,
    onQuit,
    onNotice: log,
  });
  await kernel.host.subscribe(["run.finished"], (event) => {
    if (event.type !== "run.finished" || !/failed|interrupted/.test(event.run.status)) return;
    const { id, task, status, error } = event.run;
    log("error", `${task} ${status} (run ${id}): ${error?.message}`);
  });
  const { tasks, automation } = await kernel.host.call("host.status", {});
  const switchedOff = automation ? "" : "; automation is off";
  print(
    `Errand is ready: ${tasks} ${tasks === 1 ? "task" : "tasks"} in ${session.home.tasks}${switchedOff}`,
  );
  await quit;
  log("info", "stopping");
  // npm passes a Ctrl+C on to the script that got it already, so only a later one is a second.
  setTimeout(() => process.on("SIGINT", () => process.exit(ExitCode.stopped)), 500);
  await kernel.close();
}

async function troubles(host: Host): Promise<string[]> {
  const [tasks, plugins] = await Promise.all([
    host.call("tasks.list", {}),
    host.call("plugins.list", {}),
  ]);
  const reports = [
    ...tasks.flatMap(({ id, triggers }) => triggers.map((health) => ({ owner: id, ...health }))),
    ...plugins.flatMap(({ name, services }) =>
      services.map((health) => ({ owner: name, ...health })),
    ),
  ];
  return [
    ...tasks
      .filter(({ state }) => state !== "ok")
      .map(({ id }) => `${id} has errors; see errand check`),
    ...reports
      .filter(({ message }) => message)
      .map(({ owner, id, message }) => `${owner}: ${id}: ${message}`),
  ];
}

async function showStatus(session: Session, host: Host): Promise<void> {
  const status = await host.call("host.status", {});
  const problems = [...status.problems, ...(await troubles(host))];
  if (session.json) return printJson({ ...status, problems });
  const running = `running since ${localTime(status.startedAt)}, process ${status.pid}`;
  printTable(
    [],
    [
      ["Host", status.running ? running : "not running"],
      ["Home", status.home],
      ["Automation", status.automation ? "on" : "off"],
      ["Tasks", String(status.tasks)],
      ["Runs", `${status.activeRuns} running, ${status.queuedRuns} queued`],
      ...problems.map((problem) => ["Problem", paintState("error", problem)]),
    ],
  );
}

export function addHostCommands(program: Command, session: Session): void {
  program
    .command("host")
    .description("run the triggers and the queue until told to stop")
    .option("--headless", "without a user interface")
    .option("--examples", "put a few harmless example tasks into a new home")
    .action((options: HostOptions) => runHost(session, options));

  program
    .command("status")
    .description("show how the host is doing, and what is wrong")
    .action(() => session.use((host) => showStatus(session, host)));

  program
    .command("automation")
    .description("switch every trigger on or off")
    .addArgument(new Argument("<state>").choices(["on", "off"]))
    .action((state: string) =>
      session.use((host) => host.call("host.automation", { on: state === "on" })),
    );

  program
    .command("quit")
    .description("stop the host, and wait until it has gone")
    .action(() =>
      session.live(async ({ host, closed }) => {
        await host.call("host.quit", {});
        await closed;
      }),
    );
}
