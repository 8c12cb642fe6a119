import { accessSync, constants, statSync } from "node:fs";
import type { Resolve } from "@errand/kernel";
import {
  Database,
  Faults,
  Launcher,
  Library,
  Registry,
  Secrets,
  Survey,
  Vault,
} from "@errand/kernel/services";
import { explain, type MaybePromise } from "@errand/sdk/base";
import { Home } from "@errand/sdk/home";
import type { Finding } from "@errand/sdk/host";
import { formatErrors, formatProblem } from "@errand/sdk/language";

/** Tries what a home depends on, for `errand doctor`. */
export class Diagnosis {
  private readonly home: Home;
  private readonly faults: Faults;
  private readonly database: Database;
  private readonly secrets: Secrets;
  private readonly vault: Vault;
  private readonly library: Library;
  private readonly registry: Registry;
  private readonly survey: Survey;
  private readonly launcher: Launcher;

  constructor(get: Resolve) {
    this.home = get(Home);
    this.faults = get(Faults);
    this.database = get(Database);
    this.secrets = get(Secrets);
    this.vault = get(Vault);
    this.library = get(Library);
    this.registry = get(Registry);
    this.survey = get(Survey);
    this.launcher = get(Launcher);
  }

  async findings(): Promise<Finding[]> {
    const findings = [
      await this.#try("home", () => this.#home()),
      await this.#try("database", () => this.#database()),
      await this.#try("key", () => this.#key()),
      await this.#try("tasks", () => this.#tasks()),
    ];
    const { catalogue, generation } = this.registry;
    for (const [plugin, { manifest }] of catalogue.plugins) {
      let needs: Finding[] = [];
      const loaded = await this.#try(`plugin ${plugin}`, async () => {
        needs = await this.launcher.once((worker) => worker.check({ plugin, generation }));
        return `version ${manifest.version} loads`;
      });
      const hide = (text: string) => this.secrets.redactor.text(text);
      findings.push(loaded, ...needs.map((need) => ({ ...need, message: hide(need.message) })));
    }
    const others = [...this.faults.all.values()].filter(
      (fault) => !findings.some(({ message }) => message === fault),
    );
    const warning = (subject: string, message: string) => ({
      subject,
      message,
      ok: true,
      warning: true,
    });
    const missing = this.library.loaded.flatMap((task) =>
      this.library
        .check(task)
        .filter(({ message }) => /: no (task|secret|account) "/.test(message)),
    );
    return [
      ...findings,
      ...missing.map((problem) => warning("tasks", formatProblem(problem))),
      ...this.registry.updates.map((update) => warning("plugins", update)),
      ...others.map((message) => ({ subject: "host", ok: false, message })),
    ];
  }

  async #try(subject: string, look: () => MaybePromise<string>): Promise<Finding> {
    try {
      return { subject, ok: true, message: await look() };
    } catch (error) {
      return { subject, ok: false, message: this.secrets.redactor.text(explain(error).message) };
    }
  }

  #home(): string {
    const { root, tasks, work } = this.home;
    for (const folder of [root, tasks, work]) accessSync(folder, constants.W_OK);
    const lack = this.survey.lackOfSpace();
    if (lack) throw new Error(lack);
    return `${root} is writable, and its disk has room`;
  }

  #database(): string {
    const [verdict] = this.database.row("SELECT * FROM pragma_integrity_check LIMIT 1") ?? [];
    if (verdict === "ok") return "it passes its integrity check";
    throw new Error(
      `${verdict}; restart the host, which then puts the last good copy in its place`,
    );
  }

  #key(): string {
    const count = this.secrets.names().length;
    if (count === 0) return "no secret is stored";
    this.vault.verify();
    const file = this.home.file("secret.key");
    if (process.platform !== "win32" && statSync(file).mode & 0o077) {
      throw new Error(`others may read the key; mend it with: chmod 600 ${file}`);
    }
    return `it opens the ${count === 1 ? "secret" : `${count} secrets`}`;
  }

  #tasks(): string {
    const tasks = this.library.scan();
    const errors = formatErrors(tasks.flatMap(({ problems }) => problems));
    if (errors) throw new Error(errors);
    return `${tasks.length} read without errors`;
  }
}
