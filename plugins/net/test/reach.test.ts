import { createSocket } from "node:dgram";
import { once } from "node:events";
import { hostname, networkInterfaces } from "node:os";
import { expect, onTestFinished, test } from "vitest";
import { bench } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { standIn } from "../../../test/support/stand-in.ts";
import net from "../src/index.ts";

async function outcome(step, shown = "{R}") {
  const errand = await bench({ plugins: [net] });
  const { error, output } = await errand.run(`- { ${step}, as: R }\n- log: "${shown}"`);
  return error?.message ?? output[0];
}

describeWith({ ping: "iputils-ping" }, "ping", () => {
  test("a computer that answers gives its time", async () => {
    expect(await outcome("net.ping: localhost", "{R.answered} {R}")).toMatch(/^True [\d.]+$/);
  });
});

test.each([
  ["reports a loss", 'echo "1 packets transmitted, 0 received, 100% packet loss"; exit 1'],
  ["hangs", "exec sleep 60"],
])("when ping %s, that is an error or the fallback", async (_what, script) => {
  standIn("ping", script);
  const step = (more) => `net.ping: { host: 127.0.0.1, wait: 50ms, ${more} }`;
  expect(await outcome(step(""))).toContain("127.0.0.1 did not answer a ping within 50ms");
  expect(await outcome(step("fallback: -1"), "{R.answered} {R}")).toBe("False -1");
});

test("a ping that cannot be sent never passes for a silent computer", async () => {
  standIn("ping", 'echo "ping: socket: Operation not permitted" >&2; exit 2');
  expect(await outcome("net.ping: { host: 127.0.0.1, fallback: 0 }")).toContain("not permitted");
});

test("the wake-up packet holds the address sixteen times, however it was written", async () => {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  onTestFinished(() => socket.close());
  await once(socket, "listening");
  const wake = (mac) =>
    outcome(`net.wake: { mac: "${mac}", host: 127.0.0.1, port: ${socket.address().port} }`);
  for (const mac of ["00:1A:2B:3C:4D:5E", "00-1a-2b-3c-4d-5e", "001a.2b3c.4d5e"]) {
    const [[packet]] = await Promise.all([once(socket, "message"), wake(mac)]);
    expect(packet.toString("hex")).toMatch(/^f{12}(001a2b3c4d5e){16}$/);
  }
  expect(await wake("00:1A:2B")).toContain("is not a MAC address");
});

test("IPAddress looks a name up, and gives this computer one of its own addresses", async () => {
  const shown = `{IPAddress(localhost)} {IPAddress} {IPAddress(${hostname()})}`;
  const [looked, own, named] = (await outcome("pause: 0", shown)).split(" ");
  expect([looked, named]).toEqual(["127.0.0.1", own]);
  expect(
    Object.values(networkInterfaces())
      .flat()
      .map(({ address }) => address),
  ).toContain(own);
});
