import { expect, test } from "vitest";
import { describeWithRedis, hostOn, redisForTest } from "../../plugins/cluster/test/cluster.ts";
import { readTree } from "../support/bench.ts";
import { describeOnWindows, windowsCommandLine } from "../support/windows.ts";

describeOnWindows("a worker", () => {
  describeWithRedis("for a Linux host", () => {
    test("does a task that is written for Windows", async () => {
      const { url } = await redisForTest();
      const [host, errand] = [await hostOn({ url }), windowsCommandLine()];
      await errand("plugin", "config", "cluster", "url", url);
      errand.start(["worker", "--labels", "windows"]);
      const run = await host.run(`
        runOn: windows
        workdir: books\\2030
        steps:
          - files.write: { file: posted.txt, text: done }
          - exit: "{ExtractFileDrive({WinDir})}"`);
      expect([run.error, run.result]).toEqual([undefined, "C:"]);
      expect(readTree(`${errand.home}/work`)).toEqual({ "books/2030/posted.txt": "done\r\n" });
    }, 120_000);
  });
});
