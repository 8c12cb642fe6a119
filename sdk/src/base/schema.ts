import { ErrandError } from "./errors.ts";
import type { Value } from "./values.ts";

/** How a parameter is edited, and how its text is read. */
export type Widget =
  | "text"
  | "longText"
  | "number"
  | "boolean"
  | "choice"
  | "duration"
  | "age"
  | "date"
  | "path"
  | "folder"
  | "files"
  | "remotePath"
  | "remoteFiles"
  | "masks"
  | "secret"
  | "code"
  | "template"
  | "value"
  | "json"
  | "variable"
  | "task"
  | "account"
  | "accounts"
  | "list"
  | "map"
  | "record"
  | "condition"
  | "perItem";

/** The JSON Schema of a parameter, result or setting, with Errand's own keywords at the end. */
export interface Schema {
  type?: string | string[];
  description?: string;
  default?: Value;
  enum?: string[];
  minimum?: number;
  maximum?: number;
  minLength?: number;
  maxLength?: number;
  minItems?: number;
  maxItems?: number;
  items?: Schema;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | false;
  required?: string[];
  widget?: Widget;
  /** Of `code` and `template`: what an editor should highlight. `arguments` marks `p.args`. */
  language?: string;
  /** Of `account`, or a `template` that may be just an account's name: the setting that holds them. */
  setting?: string;
  /** Of `account`: the plugin that has that setting, if it is another one. */
  plugin?: string;
  /** Of `accounts`: an account that has this field can be signed in to. */
  signIn?: string;
  /** Of `value`: the boolean parameter that, when true, keeps this one from being expanded. */
  verbatimWhen?: string;
  /** Of `condition` and `perItem`: the names under which the action hands over each item. */
  locals?: string[];
  /** Of text: what in the home it is the name of, so that `check` can look for that. */
  names?: "secret";
  /** Of a result: the field that it reads as in text. By default the first that has a value. */
  main?: string;
  /** Of text: the expressions that it must match. JSON Schema's `pattern` has no flags. */
  patterns?: { source: string; flags: string }[];
  /** Other names that a task may use for this parameter. */
  aliases?: string[];
  /** What to do instead of using this parameter. `check` warns with it. */
  deprecation?: string;
  /** The short form sets this parameter if its value matches this pattern, and no later one's. */
  shortForm?: string;
  /** Of `variable`: the action makes the variable if there is none. */
  assigns?: boolean;
  /** Of `json`: the results in it still know their main field. */
  keepsMain?: boolean;
}

/** The schema of one field of a record or map; undefined if there is no such field. */
export function fieldSchema(schema: Schema, field: string): Schema | undefined {
  if (schema.properties && Object.hasOwn(schema.properties, field)) return schema.properties[field];
  return schema.additionalProperties || undefined;
}

/** The fields whose default is a local path, which has to be resolved like one that was typed. */
export function pathDefaults({ properties = {} }: Schema): [string, Value][] {
  return Object.entries(properties).flatMap(([name, field]): [string, Value][] => {
    const { widget } = field.items ?? field;
    const isPath = widget === "path" || widget === "folder";
    return isPath && field.default ? [[name, field.default]] : [];
  });
}

/** A piece of a `template` parameter. */
export interface TemplatePart {
  text: string;
  /** Set where the piece came from a variable, and must therefore stay data. */
  value?: Value;
  /** It looks like a reference, but names nothing, so it stands as it was typed. */
  unknown?: boolean;
}

/** The error for a reference that names nothing, where leaving it as typed would mislead. */
export function unknownName(reference: string): ErrandError {
  return new ErrandError("not_found", `there is no variable or function ${reference}`);
}

/** Text that is code, with the pieces that came from variables kept apart for escaping. */
export type Template = TemplatePart[];

/** Joins a template, passing each piece that came from a variable through `quote`. */
export function render(
  template: Template,
  quote: (text: string, value: Value) => string = (text) => text,
): string {
  return template
    .map(({ text, value }) => (value === undefined ? text : quote(text, value)))
    .join("");
}
