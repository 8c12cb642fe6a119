import { hostname } from "node:os";
import { action, ErrandError, formatDuration, type Params, p } from "@errand/sdk";
import { machine, type ServiceName, serviceStates } from "./machine.ts";

const named = {
  service: p.text("Its name; on Windows also the name that is shown for it").min(1),
  computer: p.text("Another Windows computer; by default this one").optional(),
  scope: p
    .choice("With systemd, the system's services or the user's own", ["system", "user"])
    .default("system"),
};

const wait = p.duration("How long it may take").min(1).default(120_000);

function nameOf({ service, computer = "", scope }: Params<typeof named>): ServiceName {
  const bare = computer.replace(/^\\\\/, "");
  const own = ["", ".", "localhost", hostname(), process.env.COMPUTERNAME ?? ""];
  const isOwn = own.some((name) => name.toLowerCase() === bare.toLowerCase());
  return { service, computer: isOwn ? undefined : bare, scope };
}

async function within(
  given: { service: string; wait: number },
  verb: string,
  stop: AbortSignal,
  work: (signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const late = AbortSignal.timeout(Math.ceil(given.wait));
  await work(AbortSignal.any([stop, late])).catch((error: unknown) => {
    if (!late.aborted) throw error;
    const message = `${given.service} did not ${verb} within ${formatDuration(given.wait)}`;
    throw new ErrandError("timeout", `${message}, and may still be trying to`);
  });
}

export const start = action({
  title: "Start a service",
  description: "It waits until the service runs. It is no error if it does already.",
  example: "- service.start: postgresql",
  params: {
    ...named,
    args: p.list("Its parameters, on Windows", p.text("One parameter")).default([]),
    wait,
  },
  dryRun: ({ service }) => `start the service ${service}`,
  async run(given, context) {
    const { services } = await machine();
    await within(given, "start", context.signal, (signal) =>
      services.start(nameOf(given), given.args, signal),
    );
  },
});

export const stop = action({
  title: "Stop a service",
  description: "It waits until the service has stopped. It is no error if it has already.",
  example: "- service.stop: postgresql",
  params: { ...named, wait },
  dryRun: ({ service }) => `stop the service ${service}`,
  async run(given, context) {
    const { services } = await machine();
    await within(given, "stop", context.signal, (signal) => services.stop(nameOf(given), signal));
  },
});

const windowsNames = [
  "STOPPED",
  "START_PENDING",
  "STOP_PENDING",
  "RUNNING",
  "CONTINUE_PENDING",
  "PAUSE_PENDING",
  "PAUSED",
];

export const status = action({
  title: "Get a service's status",
  example: "- service.status: postgresql\n  as: Status",
  params: named,
  result: p.record("Its status", {
    status: p.choice("As a word; a service that has failed is stopped", serviceStates),
    number: p.integer("As Windows numbers it: 1 for stopped, 4 for running"),
    constant: p.text("As Windows names it, such as SERVICE_RUNNING"),
  }),
  readOnly: true,
  async run(given) {
    const state = await (await machine()).services.status(nameOf(given));
    const at = serviceStates.indexOf(state);
    return { status: state, number: at + 1, constant: `SERVICE_${windowsNames[at]}` };
  },
});
