import { action, p } from "@errand/sdk";

export const automation = action({
  title: "Switch every trigger on or off",
  example: "- host.automation: off",
  params: { state: p.choice("The new state", ["on", "off"]) },
  dryRun: ({ state }) => `switch automation ${state}`,
  run: ({ state }, { host }) => host.call("host.automation", { on: state === "on" }),
});

export const quit = action({
  title: "Stop the host",
  description: "Runs under way, this one too, get the `stopGrace` setting's time to finish.",
  example: "- host.quit",
  dryRun: () => "stop the host",
  run: (_, { host }) => host.call("host.quit", {}),
});

function windowCommand(command: "minimize" | "restore", title: string) {
  return action({
    title,
    description: "It raises the `host.window` event, for whatever front end is attached.",
    example: `- host.${command}`,
    dryRun: () => `${command} the host's window`,
    run: (_, { host }) => host.call("host.publish", { event: { type: "host.window", command } }),
  });
}

export const minimize = windowCommand("minimize", "Hide the host's window");
export const restore = windowCommand("restore", "Show the host's window");
