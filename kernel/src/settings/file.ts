import { copyFileSync, existsSync, readFileSync, renameSync } from "node:fs";
import path from "node:path";
import {
  decodeText,
  ErrandError,
  explain,
  isRecord,
  messageOf,
  type ValueRecord,
} from "@errand/sdk/base";
import { inject, injectable } from "tsyringe";
import { Faults } from "../faults.ts";
import { Home } from "../home.ts";
import { Hooks } from "../hooks.ts";
import { damagedName } from "../store/open.ts";
import { stampOf } from "../tasks/files.ts";

const FORMAT = 1;

export interface StoredSettings {
  format: number;
  host: ValueRecord;
  /** With the version of the plugin that wrote them. */
  plugins: Record<string, { version: string; values: ValueRecord }>;
}

const empty = (): StoredSettings => ({ format: FORMAT, host: {}, plugins: {} });

function parse(file: string): StoredSettings {
  const parsed = JSON.parse(decodeText(readFileSync(file)).text);
  const stored: StoredSettings = { ...empty(), ...parsed };
  if (stored.format > FORMAT) {
    const cause = `${file} has format ${stored.format}, and this Errand reads format ${FORMAT}`;
    throw new ErrandError("store", `${cause}; update Errand`);
  }
  const parts = [parsed, stored.host, ...Object.values(stored.plugins).map((each) => each.values)];
  if (!parts.every(isRecord)) throw new SyntaxError("it does not have the shape of settings");
  return stored;
}

/** `settings.json`, with a copy of its last good state. */
@injectable()
export class SettingsFile {
  readonly file: string;
  readonly #copy: string;
  #stamp: string | undefined;
  #stored = empty();

  constructor(
    @inject(Home) home: Home,
    @inject(Hooks) private readonly hooks: Hooks,
    @inject(Faults) private readonly faults: Faults,
  ) {
    this.file = home.file("settings.json");
    this.#copy = home.file("backup", "settings.json");
    this.refresh();
    hooks.tick.tap("settings", () => this.refresh());
  }

  get stored(): StoredSettings {
    return this.#stored;
  }

  /** Takes in what was changed by hand or by another process. */
  refresh(): void {
    if (stampOf(this.file) === this.#stamp) return;
    const before = this.#stored;
    this.#stored = existsSync(this.file) ? this.#read() : empty();
    this.#stamp = stampOf(this.file);
    const differs = (a: unknown, b: unknown) => JSON.stringify(a) !== JSON.stringify(b);
    if (differs(before.host, this.#stored.host)) this.hooks.settingsChanged.call(undefined);
    for (const name of Object.keys({ ...before.plugins, ...this.#stored.plugins })) {
      if (differs(before.plugins[name], this.#stored.plugins[name]))
        this.hooks.settingsChanged.call(name);
    }
  }

  async write(change: (stored: StoredSettings) => StoredSettings): Promise<void> {
    // Loaded only to write, since loading it takes longer than the rest of a start.
    const { default: Conf } = await import("conf");
    this.refresh();
    const changed = change(this.#stored);
    try {
      for (const file of [this.file, this.#copy]) {
        const options = { cwd: path.dirname(file), configName: "settings", configFileMode: 0o600 };
        new Conf({ ...options, deserialize: () => ({}) }).store = { ...changed };
      }
    } catch (error) {
      throw explain(error, this.file);
    }
    this.#stored = changed;
    this.#stamp = stampOf(this.file);
  }

  #read(): StoredSettings {
    try {
      return parse(this.file);
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof TypeError))
        throw explain(error, this.file);
      const kept = damagedName(this.file);
      renameSync(this.file, kept);
      const hasCopy = existsSync(this.#copy);
      const remedy = hasCopy ? "the last good copy is in use" : "the defaults are in use";
      const damage = `${this.file} is damaged (${messageOf(error)}); it is kept as ${kept}`;
      this.faults.raise("damaged settings", `${damage}, and ${remedy}`);
      if (!hasCopy) return empty();
      copyFileSync(this.#copy, this.file);
      return parse(this.file);
    }
  }
}
