import { availableParallelism } from "node:os";
import {
  ErrandError,
  messageOf,
  readDuration,
  type Schema,
  toText,
  type ValueRecord,
} from "@errand/sdk/base";
import type { SettingsView } from "@errand/sdk/host";
import { inject, injectable } from "tsyringe";
import { Faults } from "../faults.ts";
import { Hooks } from "../hooks.ts";
import { withChanges, withDefaults } from "./changes.ts";
import { SettingsFile } from "./file.ts";

function count(description: string, byDefault: number): Schema {
  return { type: "integer", widget: "number", minimum: 1, description, default: byDefault };
}

function duration(description: string, byDefault: string): Schema {
  return { type: "string", widget: "duration", description, default: byDefault };
}

// Written out, not built with `p`, so that the kernel starts without loading zod.
const properties = {
  locale: {
    type: "string",
    widget: "text",
    description: "Whose way of writing dates and numbers is read besides ISO, such as de-DE",
    default: "",
  },
  maxThreads: count(
    "How many threads runs may use",
    Math.min(Math.max(availableParallelism(), 4), 16),
  ),
  threadIdle: duration("How long an idle thread is kept", "30s"),
  maxQueue: count("How many runs may be queued or running", 100_000),
  stopGrace: duration("How long runs may take to finish when the host stops", "10s"),
  maxLogLines: count("How many lines of a run's log the history keeps", 10_000),
  historyRuns: count("How many runs of each task the history keeps, and as many failures", 1000),
  historyMegabytes: count("How large the history may grow", 200),
} satisfies Record<string, Schema>;

const schema: Schema = {
  type: "object",
  widget: "record",
  properties,
  additionalProperties: false,
};
const reading = { locale: "", folder: "" };

function checked(values: ValueRecord, changes: ValueRecord): ValueRecord {
  const changed = withChanges(schema, values, changes, reading);
  try {
    if (changes.locale) Intl.getCanonicalLocales(toText(changes.locale));
  } catch {
    throw new ErrandError(
      "invalid_value",
      `locale: "${changes.locale}" is not one; write it like en-GB`,
    );
  }
  return changed;
}

/** The host's own settings. */
@injectable()
export class HostSettings {
  #values: ValueRecord = {};

  constructor(
    @inject(SettingsFile) private readonly file: SettingsFile,
    @inject(Hooks) private readonly hooks: Hooks,
    @inject(Faults) private readonly faults: Faults,
  ) {
    this.#read();
    hooks.settingsChanged.tap(
      { name: "host settings", stage: -1 },
      (plugin) => plugin ?? this.#read(),
    );
  }

  get locale(): string {
    return toText(this.#values.locale);
  }

  count(
    name: "maxThreads" | "maxQueue" | "maxLogLines" | "historyRuns" | "historyMegabytes",
  ): number {
    return Number(this.#values[name]);
  }

  duration(name: "threadIdle" | "stopGrace"): number {
    return readDuration(toText(this.#values[name]));
  }

  view(): SettingsView {
    return { schema, values: this.#values };
  }

  async set(changes: ValueRecord): Promise<void> {
    await this.file.write((stored) => ({ ...stored, host: checked(stored.host, changes) }));
    this.hooks.settingsChanged.call(undefined);
  }

  #read(): void {
    let values: ValueRecord = {};
    for (const [key, value] of Object.entries(this.file.stored.host)) {
      try {
        values = checked(values, { [key]: value });
      } catch (error) {
        this.faults.raise(
          `setting ${key}`,
          `${this.file.file}: ${messageOf(error)}; it is ignored`,
        );
      }
    }
    this.#values = withDefaults(schema, values);
  }
}
