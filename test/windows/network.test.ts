import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { freePort, readTree, writeTree } from "../support/bench.ts";
import { listen } from "../support/network.ts";
import { describeOnWindows, windowsCommandLine } from "../support/windows.ts";

describeOnWindows("the network", () => {
  test("a webhook's run downloads under a name that Windows allows, pings, wakes and sends", async () => {
    const site = await listen(
      createServer((_request, response) =>
        response
          .writeHead(200, { "Content-Disposition": 'attachment; filename="a:b?.txt"' })
          .end("ä"),
      ),
    );
    const sleeper = createSocket("udp4").bind(0, "127.0.0.1");
    onTestFinished(() => sleeper.close());
    await once(sleeper, "listening");
    const woken = once(sleeper, "message");
    const [errand, hooks, commands] = [windowsCommandLine(), await freePort(), await freePort()];
    const plugins = {
      http: { version: "1.0.0", values: { port: hooks } },
      net: { version: "1.0.0", values: { port: commands } },
    };
    writeTree(errand.home, { "settings.json": JSON.stringify({ format: 1, host: {}, plugins }) });
    errand.task("hear", "triggers: [ net.listen: hello ]\nsteps: []");
    errand.task(
      "hook",
      `triggers: [ http.webhook: { path: in, open: true, wait: true } ]
steps:
  - http.download: { urls: "http://127.0.0.1:${site}/", to: 'in\\new' }
  - { http.request: "http://127.0.0.1:${site}/", as: Page }
  - { net.ping: 127.0.0.1, as: Ping }
  - net.wake: { mac: 001a2b3c4d5e, host: 127.0.0.1, port: ${sleeper.address().port} }
  - { net.send: { command: "{Event}", host: 127.0.0.1, port: ${commands} }, as: Sent }
  - exit: "{Page} {Ping.answered} {Sent}"`,
    );
    const host = errand.start(["host", "--headless"]);
    await expect.poll(() => host.printed.stdout, { timeout: 90_000 }).toContain("ready");
    const reply = await fetch(`http://127.0.0.1:${hooks}/in`, { method: "POST", body: "hello" });
    expect(await reply.text()).toBe("ä True 1");
    expect(readTree(`${errand.home}/work`)).toEqual({ "in/new/a_b_.txt": "ä" });
    expect((await woken)[0]).toHaveLength(102);
  }, 180_000);
});
