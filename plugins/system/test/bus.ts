import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { Bus, Message, Variant } from "@errand/lib-desktop/bus";
import { onTestFinished } from "vitest";
import { bench, scratch } from "../../../test/support/bench.ts";
import system from "../src/index.ts";

export const needsBus = { "dbus-daemon": "dbus" };

// Set for good, so that nothing in these tests can ever reach the machine's own buses.
function aimAt(address) {
  process.env.DBUS_SYSTEM_BUS_ADDRESS = address;
  process.env.DBUS_SESSION_BUS_ADDRESS = address;
}
aimAt("unix:path=/nonexistent");

const signatures = { string: "s", boolean: "b", number: "d", object: "(so)" };

/**
 * A bus of the test's own, with a stand-in for one service, and a test host. A method gives its reply's
 * signature and values, or throws the name of an error. `properties` gives those of an object.
 */
export async function withService(name, { methods = {}, properties = () => ({}), clock } = {}) {
  const config = path.join(scratch(), "bus.conf");
  const rules = ['send_destination="*"', 'receive_sender="*"', 'own="*"'].map(
    (rule) => `<allow ${rule}/>`,
  );
  writeFileSync(
    config,
    `<busconfig><listen>unix:path=${config}.socket</listen><policy context="default">${rules.join("")}</policy></busconfig>`,
  );
  const daemon = spawn("dbus-daemon", ["--config-file", config, "--print-address"]);
  const address = String((await once(daemon.stdout, "data"))[0]).trim();
  aimAt(address);
  const bus = await Bus.connect(address);
  onTestFinished(() => {
    bus.close();
    daemon.kill();
  });
  const calls = [];
  bus.raw.addMethodHandler((call) => {
    const { member, body } = call;
    if (member === "Ping") return false;
    try {
      const value = member === "Get" && properties(call.path)[body[1]];
      if (member !== "Get") calls.push([call.path.split("/").at(-1), member, ...body].join(" "));
      const reply =
        member === "Get"
          ? ["v", new Variant(signatures[typeof value], value)]
          : methods[member]?.(...body);
      const [signature = "", ...values] = reply ?? [];
      bus.raw.send(Message.newMethodReturn(call, signature, values));
    } catch ({ message }) {
      bus.raw.send(Message.newError(call, `org.freedesktop.DBus.Error.${message}`, message));
    }
    return true;
  });
  await bus.raw.requestName(name);
  const errand = await bench({ plugins: [system], clock });
  return {
    errand,
    calls,
    daemon,
    signal: (from, member, signature, ...body) =>
      bus.raw.send(Message.newSignal("/any", from, member, signature, body)),
    ...watching(errand),
  };
}

export function watching(errand) {
  return {
    /** Adds a task with this trigger, whose runs give `result`. */
    on: (trigger, result = "{Event}", id = "task") =>
      errand.addTask(id, `triggers: [ ${trigger} ]\nsteps: [ log: "${result}" ]`),
    fired: async (count, id = "task") =>
      (await errand.runsOf(id, count, 30_000)).flatMap(({ output }) => output),
    health: async () => JSON.stringify((await errand.host.call("tasks.list", {}))[0].triggers),
    async outcome(step, options) {
      const { error, output } = await errand.run(
        `- { ${step}, as: R }\n- log: "{Json({R})}"`,
        options,
      );
      return error ? `${error.code}: ${error.message}` : output[0];
    },
  };
}
