import { oemCodePage } from "@errand/lib-win32/processes";
import { action, ErrandError, p, poll, trigger } from "@errand/sdk";
import type { Dialer } from "./dialer.ts";
import { networkManager } from "./network-manager.ts";
import { rasdial } from "./rasdial.ts";

function dialer(): Dialer {
  if (process.platform === "win32")
    return rasdial(`cp${oemCodePage()}`.replace("cp65001", "utf-8"));
  if (process.platform === "linux") return networkManager;
  throw new ErrandError("unsupported", "dial-up and VPN connections need Windows or Linux");
}

const name = p.text("The connection's name in the system").min(1);

export const dial = action({
  title: "Connect or disconnect a dial-up or VPN connection",
  description:
    "It is no error if the connection is in that state already. Use `retry` for more attempts.",
  example: "- net.dial: Office VPN\n  retry: { times: 3, delay: 10s }",
  params: {
    connection: name,
    state: p.choice("Connect, or disconnect", ["up", "down"]).default("up"),
    user: p.text("The user name, on Windows").optional(),
    password: p.secret("The password, if the system has not stored it").optional(),
    domain: p.text("The user's domain, on Windows").optional(),
    callback: p.text("The number to be called back on, on Windows").optional(),
  },
  dryRun: ({ connection, state }) => `${state === "up" ? "connect" : "disconnect"} "${connection}"`,
  async run({ connection, state, ...login }, { signal }) {
    const system = dialer();
    if ((await system.isUp(connection, signal)) === (state === "up")) return;
    await (state === "up" ? system.up(connection, login, signal) : system.down(connection, signal));
  },
});

export const connected = action({
  title: "Check a dial-up or VPN connection",
  example: "- net.connected: Office VPN\n  as: Online",
  params: { connection: name },
  result: p.record("Its state", { connected: p.boolean("Whether it is connected") }),
  readOnly: true,
  run: async ({ connection }, { signal }) => ({
    connected: await dialer().isUp(connection, signal),
  }),
});

export const connection = trigger({
  title: "When a dial-up or VPN connection comes or goes",
  example: "- net.connection: { connection: Office VPN, event: down }",
  params: {
    connection: name,
    event: p.choice("The change to wait for", ["up", "down"]).default("up"),
    interval: p.duration("How often to look").min(100).default(5000),
  },
  event: p.record("The change", { connection: p.text("The connection's name") }),
  async start({ connection, event, interval }, context) {
    const { signal } = context;
    const system = dialer();
    let before = await system.isUp(connection, signal);
    poll(context, interval, async () => {
      const now = await system.isUp(connection, signal);
      if (now !== before && now === (event === "up")) await context.emit({ connection });
      before = now;
    });
  },
});
