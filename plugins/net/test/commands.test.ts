import { createServer } from "node:http";
import { connect } from "node:net";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bench, freePort } from "../../../test/support/bench.ts";
import { listen, relayTo, silentPort } from "../../../test/support/network.ts";
import { standIn } from "../../../test/support/stand-in.ts";
import { addressFilter } from "../src/commands/filter.ts";
import net from "../src/index.ts";

async function pair(settings = {}, triggers = { all: "{}" }) {
  const port = await freePort();
  const listener = await bench({ plugins: [net], settings: { net: { port, ...settings } } });
  for (const [id, how] of Object.entries(triggers)) {
    await listener.addTask(
      id,
      `triggers: [ net.listen: ${how} ]\nsteps: [ exit: "{Event.sender} {Event}" ]`,
    );
  }
  const sender = await bench({ plugins: [net] });
  const send = async (Text, more = "", action = "net.send: { command") => {
    const at = more.includes("port") ? "" : `port: ${port},`;
    const step = `${action}: "{Text}", host: 127.0.0.1, ${at} ${more} }`;
    const { error, result } = await sender.run(`- { ${step}, as: R }\n- exit: "={R}"`, {
      params: { Text },
    });
    return error?.message ?? result.slice(1);
  };
  return { listener, send, port };
}

test("a command starts the tasks that it fits, with its text as it was sent", async () => {
  const { listener, send } = await pair(
    {},
    {
      exact: "backup",
      start: "{ text: Back, match: start, caseSensitive: true }",
      contains: "{ text: ä, match: contains }",
    },
  );
  const text = 'Back "Ä"\n{Date}';
  expect([await send("BACKUP"), await send(text), await send("backup now")]).toEqual([
    "1",
    "2",
    "0",
  ]);
  expect((await listener.runsOf("start", 1))[0].result).toBe(`127.0.0.1 ${text}`);
});

test("only the right password gets in, and neither it nor the command can be read on the way", async () => {
  const { listener, send, port } = await pair({ password: "sesame77" });
  expect(await send("a")).toMatch(/127.0.0.1:\d+ has another password/);
  expect(await send("a", "password: mistaken")).toMatch(/has another password/);
  const relay = await relayTo(port);
  expect(await send("classified", `port: ${relay.port}, password: sesame77`)).toBe("1");
  expect(relay.first).toMatch(/errand/);
  expect(relay.first).not.toMatch(/classified|sesame/);
  expect(await listener.runsOf("all", 1)).toHaveLength(1);
});

test("a changed password holds at once", async () => {
  const { listener, send } = await pair({ password: "sesame77" });
  await listener.host.call("settings.set", { plugin: "net", changes: { password: "changed88" } });
  await expect.poll(() => send("a", "password: changed88")).toBe("1");
  expect(await send("a", "password: sesame77")).toMatch(/has another password/);
});

test("the address filter keeps a sender out, and an open door to the network is refused", async () => {
  expect(await (await pair({ allow: ["127.0.0.2"] })).send("a")).toMatch(
    /hung up; its allow or deny/,
  );
  expect(await (await pair({ allow: ["127.0.0.0/8"], deny: ["127.0.0.2"] })).send("a")).toBe("1");
  const { listener } = await pair({ address: "0.0.0.0" });
  expect(JSON.stringify(await listener.host.call("tasks.list", {}))).toContain(
    "anyone could start tasks",
  );
});

test("a range admits just the addresses in it, and a mistyped one is refused", () => {
  const byte = fc.nat(255);
  fc.assert(
    fc.property(byte, byte, byte, (a, b, last) => {
      const [low, high] = [Math.min(a, b), Math.max(a, b)];
      const admits = addressFilter([`10.0.0.${low} - 10.0.0.${high}`], ["10.0.0.128/30"]);
      expect(admits(`10.0.0.${last}`)).toBe(last >= low && last <= high && last >> 2 !== 32);
    }),
    { seed: 5254 },
  );
  expect(() => addressFilter(["10.0.0.*"], [])).toThrow(/not an address or range/);
});

test("what is not Errand, on either end, does no harm and is named", async () => {
  const { send, port } = await pair();
  await new Promise((resolve) =>
    connect(port, "127.0.0.1")
      .on("error", resolve)
      .on("close", resolve)
      .end("GET /\r\n\r\n")
      .resume(),
  );
  expect(await send("a")).toBe("1");
  expect(await send("x".repeat(2 ** 20))).toMatch(/over 1 MB/);
  expect(await send("a", `port: ${await listen(createServer())}`)).toMatch(
    /is not Errand's net plugin/,
  );
  expect(await send("a", `port: ${await freePort()}`)).toMatch(/127.0.0.1:\d+.*refused/);
  expect(await send("a", `port: ${await silentPort()}, idleTimeout: 200ms`)).toMatch(
    /no answer within/,
  );
});

test("a message is shown where messages are on, and the sender learns when it is not", async () => {
  const screen = standIn("notify-send", 'case "$5" in *dark*) exit 1;; esac');
  const message = "net.message: { text";
  expect(await (await pair()).send("hi", "", message)).toMatch(/it takes no messages/);
  const { send } = await pair({ messages: true }, {});
  await expect.poll(() => send("-u <b>", "", message)).toBe("True");
  expect(screen.calls()).toEqual([
    ["-a", "Errand", "--", "Message from 127.0.0.1", "-u &#60;b&#62;"],
  ]);
  expect(await send("dark", "", message)).toBe("False");
});
