import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readTree, writeTree } from "../../../test/support/bench.ts";
import { commandLine, writePlugin } from "../../../test/support/cli.ts";
import { needsSshd, startSshd } from "../../../test/support/sshd.ts";
import { describeInBrowser, studio } from "./studio.ts";

const fileOf = ({ home }, id) => readFileSync(path.join(home, "tasks", `${id}.yaml`), "utf8");

async function add({ page, button }, where, id, fields = {}) {
  await button(where).last().click();
  await page.keyboard.type(id);
  await page.getByRole("option", { selected: true }).filter({ hasText: id }).waitFor();
  await page.keyboard.press("Enter");
  for (const [name, text] of Object.entries(fields)) {
    await page.getByRole("textbox", { name, exact: true }).fill(text);
  }
}

async function save({ page, button }) {
  await page.keyboard.press("Control+s");
  await button("Saved").waitFor();
}

describeInBrowser(
  "the editor",
  () => {
    test("the invoice task is built, given its account, run, broken, and its failing step found", async () => {
      const sshd = await startSshd();
      onTestFinished(sshd.stop);
      const ui = await studio();
      const { page, button, link, box, select, sees, errand } = ui;
      const [inbox, filed] = ["Inbox", "Invoices"].map((name) => path.join(errand.folder, name));
      writeTree(inbox, { "notes.txt": "" });

      await link("Variables").click();
      await button("New global").click();
      await box("Name").fill("Filed");
      await box("Value").fill("0");
      await button("Save").click();

      await link("Plugins").click();
      await link(/ sftp \d/).click();
      await button("Add an account").click();
      await box("Account name").fill("archive");
      await page.keyboard.press("Enter");
      await page.getByText(/more: key/).click();
      for (const name of ["Host", "Port", "User", "Key"])
        await box(name).fill(String(sshd.account[name.toLowerCase()]));
      await button("Save and test").click();
      await page.locator(".account .status.good").waitFor();

      await link("Tasks").click();
      await button("New task").click();
      await box("Name").fill("File invoices");
      await page.keyboard.press("Enter");
      await button("Variables").click();
      await button("Add to Variables").click();
      await box("Variables 1, name").fill("Month");
      await box("Variables 1, value").fill("{DateTimeToFormat({Date},yyyy-mm)}");
      const month = await page.locator("output").textContent();
      await button("Steps").click();
      await add(ui, "Add a trigger", "files.changed", { Include: "*.pdf", "Store as": "File" });
      await box("Folders").fill(errand.folder);
      await button("Browse for Folders").click();
      await button("Inbox").click();
      await sees("notes.txt");
      await button("Use this folder").click();

      await add(ui, "Add a step", "if", { Condition: "{FileSize({File})} = 0" });
      await add(ui, "Add a step inside", "fail");
      await button("Put a variable into Message").click();
      await page.getByRole("option", { name: /^File\.name/ }).click();
      await page.keyboard.type(" is empty");
      await add(ui, "Add a step", "sftp.connect");
      await select("Account").selectOption("archive");
      await add(ui, "Add a step", "sftp.upload");
      await sees("sftp.upload needs files");
      await box("Files").fill("{File}");
      await box("To").fill("invoices/{Month}");
      await add(ui, "Add a step", "files.move", { Files: "{File}", To: `${filed}/{Month}` });
      await select("If exists").selectOption("rename");
      await add(ui, "Add a step", "increment", { Name: "Filed" });
      await add(ui, "Add a step", "log", { Message: "Filed {File.name}" });
      await save(ui);
      expect(fileOf(errand, "file-invoices")).toContain(
        '    then:\n      - fail: "{File.name} is empty"\n  - sftp.connect: archive\n',
      );

      await link("Tasks").click();
      await page.getByText("Listening", { exact: true }).waitFor();
      writeTree(inbox, { "a.pdf": "invoice" });
      await link(/^succeeded/).waitFor();
      expect([readTree(sshd.home), readTree(filed)]).toEqual([
        { [`invoices/${month}/a.pdf`]: "invoice" },
        { [`${month}/a.pdf`]: "invoice" },
      ]);

      writeTree(inbox, { "a.pdf": "the same name again" });
      await link(/^failed/).click();
      await sees("Step 4: sftp.upload");
      await button("Edit this step").click();
      await page.getByRole("heading", { name: /sftp\.upload/ }).waitFor();
    }, 180_000);

    test("every action's and trigger's form opens and saves, a third party's too", async () => {
      const errand = commandLine();
      const greet = `actions: { "greet.say": action({ title: "Greet", example: "- greet.say: Ada", params: { name: p.text("Who") }, run() {} }) }`;
      await errand("plugin", "add", writePlugin(errand.folder, "greet", greet));
      const entries = (await errand.json("actions")).filter(({ kind }) => kind !== "function");
      const listOf = (triggers) =>
        entries
          .filter(({ kind }) => (kind === "trigger") === triggers)
          .map(({ id, kind }) => `  - ${id}${kind === "loop" ? ":\n    do: []" : ""}\n`)
          .join("");
      const ui = await studio(
        { all: `enabled: false\ntriggers:\n${listOf(true)}steps:\n${listOf(false)}` },
        { errand },
      );
      await ui.go("task?id=all");
      await ui.button("Add a step").waitFor();
      // Driven from inside the page, since a round trip for each of some thousand fields takes minutes.
      const forms = await ui.page.evaluate(async () => {
        const turn = () => new Promise((resolve) => setTimeout(resolve));
        const seen = {};
        for (const row of document.querySelectorAll(".item")) {
          row.click();
          await turn();
          const form = document.querySelector(".inspector");
          for (const details of form.querySelectorAll("details")) details.open = true;
          while (form.querySelector("details:not(:has(.field))")) await turn();
          seen[form.querySelector("h2 code").textContent] =
            form.querySelectorAll("fieldset.field").length;
          const field = form.querySelector(
            "fieldset .cm-content, fieldset input:not([type=number])",
          );
          field?.focus();
          if (field) document.execCommand("insertText", false, "typed-here");
          while (field && !row.textContent.includes("typed-here")) await turn();
        }
        return seen;
      });
      const lacking = entries.filter(
        ({ id, params }) => !(forms[id] >= Object.keys(params.properties ?? {}).length),
      );
      expect(lacking.map(({ id }) => id)).toEqual([]);
      await save(ui);
      expect(fileOf(errand, "all")).toContain("- greet.say: typed-here");
      expect(fileOf(errand, "all").match(/typed-here/g).length).toBeGreaterThan(
        entries.length * 0.9,
      );
    }, 300_000);

    test("steps are dragged, moved by key, cut, pasted, disabled and undone, and comments stay", async () => {
      const ui = await studio({
        a: "# About\nsteps:\n  - log: one   # first\n  - if: true\n    then: []\n  - log: two\n",
      });
      const { page, button, errand } = ui;
      await ui.go("task?id=a");
      await button(/log two/).hover();
      await page.mouse.down();
      await button("Add a step inside").hover();
      await button("Add a step inside").hover({ position: { x: 300, y: 10 } });
      await page.locator('[data-over="true"]', { has: button("Add a step inside") }).waitFor();
      await page.mouse.up();
      await save(ui);
      expect(fileOf(errand, "a")).toBe(
        "# About\nsteps:\n  - log: one   # first\n  - if: true\n    then:\n      - log: two\n",
      );

      await button(/log two/).focus();
      for (const keys of ["Alt+ArrowUp", "Control+e", "ArrowUp", "Control+x"])
        await page.keyboard.press(keys);
      await button(/log one/).waitFor({ state: "detached" });
      for (const keys of ["Control+v", "Control+d", "Control+z"]) await page.keyboard.press(keys);
      await save(ui);
      expect(fileOf(errand, "a")).toMatch(
        /^# About\nsteps:\n {2}- log: two\n {4}enabled: false\n {2}- log: one +# first\n {2}- if/,
      );
    });

    test("the YAML view edits the same task, and someone else's edit is not saved over unasked", async () => {
      const ui = await studio({ a: "steps: [ log: one ]\n" });
      const { page, button, box, sees, errand } = ui;
      await ui.go("task?id=a");
      await button("YAML").click();
      await box("The task's YAML").fill("steps:\n  - lgo: mine\n");
      await sees(/Line 2: no action "lgo"; did you mean log/);
      await box("The task's YAML").fill("steps:\n  - log: mine\n");
      await ui.link("Runs").click();
      errand.task("a", "steps: [ log: theirs ]\n");
      await page.goBack();
      await button(/log mine/).waitFor();
      await button("Save").click();
      await button("Save mine").waitFor();
      expect(fileOf(errand, "a")).toContain("theirs");
      await button("Save mine").click();
      await expect.poll(() => fileOf(errand, "a")).toContain("mine");
    });

    test("a schedule shows its next times, and a step is tried, dry-run and debugged unsaved", async () => {
      const task =
        "vars: { N: 1 }\nsteps:\n  - increment: N\n    as: Sum\n  - files.write: { file: out.txt, text: '{Sum}' }\n  - log: 'got {Sum}'\n";
      const ui = await studio({ a: task });
      const { page, button, box, sees, errand } = ui;
      const panel = ui.region("The run");
      await ui.go("task?id=a");
      await add(ui, "Add a trigger", "schedule");
      await button("sat").click();
      await expect
        .poll(() => page.getByRole("list", { name: "Next times" }).getByText("Saturday").count())
        .toBe(5);

      await button(/log got/).click();
      await page.keyboard.press("F9");
      await button("Try it").click();
      await box("Sum").fill("7");
      await page.keyboard.press("Enter");
      await sees("got 7", panel);
      await button("Dry run").click();
      await sees(/would write .*out.txt/, panel);
      expect(existsSync(path.join(errand.home, "work/out.txt"))).toBe(false);
      await button("Debug").click();
      await sees("paused before step 3", panel);
      expect(await panel.getByRole("definition").allTextContents()).toEqual(["2", "2"]);
      await button("Continue").click();
      await sees("got 2", panel);
      expect(fileOf(errand, "a")).toBe(task);
    });
  },
  needsSshd,
);
