import { expect, onTestFinished, test } from "vitest";
import { readTree, scratch, writeTree } from "../../../test/support/bench.ts";
import { commandLine } from "../../../test/support/cli.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { needsSshd, startSshd } from "../../../test/support/sshd.ts";

const invoices = `
name: File incoming invoices
triggers:
  - files.changed: { folders: ~/Inbox, include: "*.pdf", events: [new] }
    as: File
vars:
  Month: "{DateTimeToFormat({Date},yyyy-mm)}"
steps:
  - if: "{FileSize({File})} = 0"
    then:
      - fail: "{File.name} is empty"
  - sftp.connect: archive              # an account from the plugin's settings
    retry: { times: 3, delay: 10s }
  - sftp.upload: { files: "{File}", to: "invoices/{Month}" }
  - files.move: { files: "{File}", to: "~/Invoices/{Month}", ifExists: rename }
  - increment: Filed                   # a global, made with \`errand var set Filed 0\`
  - log: "Filed {File.name}"
onError: { run: office/tell-me }
`;

describeWith(needsSshd, "filing invoices, from the command line", () => {
  test("a new file is uploaded, moved and counted, and an empty one is reported", async () => {
    const sshd = await startSshd();
    onTestFinished(sshd.stop);
    const HOME = scratch();
    const errand = commandLine({ env: { HOME } });
    writeTree(HOME, { "Inbox/notes.txt": "" });
    errand.task("office/invoices", invoices);
    errand.task("office/tell-me", 'steps: [ exit: "{LastErrorDescription}" ]');
    await errand("plugin", "config", "sftp", "accounts.archive", JSON.stringify(sshd.account));
    await errand("var", "set", "Filed", "0");
    await errand.host();
    writeTree(HOME, { "Inbox/ä (1).pdf": "%PDF", "Inbox/empty.pdf": "" });
    const ended = async () => (await errand.json("history")).map(({ status }) => status).sort();
    await expect.poll(ended, { interval: 500 }).toEqual(["failed", "succeeded", "succeeded"]);
    const month = new Date().toLocaleDateString("sv").slice(0, 7);
    expect(readTree(sshd.home)).toEqual({ [`invoices/${month}/ä (1).pdf`]: "%PDF" });
    expect(readTree(HOME)).toEqual({
      "Inbox/notes.txt": "",
      "Inbox/empty.pdf": "",
      [`Invoices/${month}/ä (1).pdf`]: "%PDF",
    });
    expect((await errand("var", "get", "Filed")).stdout).toBe("1\n");
    expect((await errand.json("history", "office/tell-me"))[0].result).toContain(
      "empty.pdf is empty",
    );
  });
});
