import * as z from "zod";
import { accounts } from "./accounts.ts";
import type {
  Age,
  FilePattern,
  MaybePromise,
  Schema,
  Template,
  Value,
  ValueRecord,
  Widget,
} from "./base/index.ts";

/** Named parameters, settings or result fields. */
export type Shape = Record<string, z.ZodType>;

/** What a function gets for parameters of this shape. */
export type Params<S extends Shape> = z.output<z.ZodObject<S>>;

/** Evaluates what the task has for one item: `await where({ Row: row })`. Wait for each in turn. */
export type PerItem<T = Value> = (locals: ValueRecord) => MaybePromise<T>;

function typed<T extends z.ZodType>(
  type: T,
  widget: Widget,
  description: string,
  more?: Schema,
): T {
  return type.meta({ widget, description, ...more });
}

/** The runner has converted the text already; zod only adds defaults and the author's checks. */
function converted<T>(widget: Widget, description: string, more: Schema = { type: "string" }) {
  const given = z.custom<T>((value) => value !== undefined);
  return typed(given, widget, description, more);
}

const textAs = (widget: Widget) => (description: string) => typed(z.string(), widget, description);

/**
 * Declares parameters, results and settings. Each builder gives a zod schema, so `.optional()`,
 * `.default(…)`, `.min(…)` and `.refine(…)` work on it.
 */
export const p = {
  text: textAs("text"),
  /** Text that is edited in a box of several lines. */
  longText: textAs("longText"),
  /** Text that is kept encrypted in settings, and never shown in a log or trace. */
  secret: textAs("secret"),
  number: (description: string) => typed(z.number(), "number", description),
  integer: (description: string) => typed(z.int(), "number", description),
  boolean: (description: string) => typed(z.boolean(), "boolean", description),
  choice: <const T extends readonly string[]>(description: string, choices: T) =>
    typed(z.enum(choices), "choice", description),

  /** Written `10s` or `5m`; the function gets milliseconds, and a default is given in them. */
  duration: (description: string) =>
    typed(z.number(), "duration", description, { type: ["string", "number"] }),
  /** A duration that may have months, for date filters. */
  age: (description: string) => converted<Age>("age", description),
  date: (description: string) => converted<Date>("date", description),

  /** One local file; the function gets an absolute path. */
  path: textAs("path"),
  /** One local folder; the function gets an absolute path. */
  folder: textAs("folder"),
  /** Local files, each of which may have wildcards. `findFiles` lists them. */
  files: (description: string) =>
    p.list(description, converted<FilePattern>("files", "A file or mask")),
  /** A path on a server, or a new name: checked for empty variables, and left as written. */
  remotePath: textAs("remotePath"),
  remoteFiles: (description: string) =>
    p.list(description, converted<FilePattern>("remoteFiles", "A file or mask")),
  /** Masks for `include` and `exclude`, as a list or with commas between them. */
  masks: (description: string) => typed(z.array(z.string()), "masks", description),

  /** A script or expression, in which variables are not filled in. */
  code: (description: string, language: string) =>
    typed(z.string(), "code", description, { language }),
  /** Code in which variables are filled in, but kept apart so that `render` can escape them. */
  template: (description: string, language = "text") =>
    converted<Template>("template", description, { type: "string", language }),

  /**
   * A program's arguments. Each item of a list is one; a lone text is cut at the spaces that were
   * typed outside quotes.
   */
  args: (description: string) =>
    typed(z.array(p.template("An argument")), "list", description, { language: "arguments" }),

  /** Any value, with the type that it has in the task. */
  value: (description: string, options: Pick<Schema, "verbatimWhen"> = {}) =>
    converted<Value>("value", description, options),
  /** A value bound for JSON: an unquoted `true`, `false` or `null` is that literal. */
  json: (description: string, options: Pick<Schema, "keepsMain"> = {}) =>
    converted<Value>("json", description, options),

  /** A condition of the task language, which the action tests for each of its items. */
  condition: (description: string, locals = ["Row"]) =>
    converted<PerItem<boolean>>("condition", description, { locals }),
  /** A value whose variables are filled in afresh for each of the action's items. */
  perItem: (description: string, locals = ["Row"]) =>
    converted<PerItem>("perItem", description, { locals }),
  /** The name of a variable. */
  variable: textAs("variable"),
  /** The name of a stored secret. */
  secretName: (description: string) => typed(z.string(), "text", description, { names: "secret" }),
  /** The id of a task. */
  task: textAs("task"),
  /** The name of an account in one of the plugin's settings, or in those of another `plugin`. */
  account: (description: string, setting = "accounts", plugin?: string) =>
    typed(z.string(), "account", description, { setting, ...(plugin && { plugin }) }),
  accounts,

  /** A list. A task may also give one value. */
  list: <T extends z.ZodType>(description: string, item: T) =>
    typed(z.array(item), "list", description),
  /** Names of the user's choosing, each with a value. */
  map: <T extends z.ZodType>(description: string, value: T) =>
    typed(z.record(z.string(), value), "map", description),
  /** Fixed fields. A result, item or event reads as its `main` one, else as the first present. */
  record: <S extends Shape>(
    description: string,
    fields: S,
    options: { main?: keyof S & string } = {},
  ) => typed(z.strictObject(fields), "record", description, options),
  /** Lets tasks also use these names for a parameter, such as the one that it had before. */
  aliased: <T extends z.ZodType>(type: T, ...aliases: string[]): T =>
    type.meta({ ...type.meta(), aliases }),
  /** A parameter that still works, and of which `check` warns with this advice. */
  deprecated: <T extends z.ZodType>(type: T, advice: string): T =>
    type.meta({ ...type.meta(), deprecation: advice }),
};
