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
  | "record";

/** The JSON Schema of a parameter, result or setting, with Errand's own keywords at the end. */
export interface Schema {
  type?: string | string[];
  description?: string;
  default?: Value;
  enum?: string[];
  minimum?: number;
  maximum?: number;
  minItems?: number;
  maxItems?: number;
  items?: Schema;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | false;
  required?: string[];
  widget?: Widget;
  /** Of `code` and `template`: what an editor should highlight. `arguments` marks `p.args`. */
  language?: string;
  /** Of `account`: the setting that holds the accounts. */
  setting?: string;
  /** Of `value`: the boolean parameter that, when true, keeps this one from being expanded. */
  verbatimWhen?: string;
}

/** The schema of one field of a record or map; undefined if there is no such field. */
export function fieldSchema(schema: Schema, field: string): Schema | undefined {
  if (schema.properties && Object.hasOwn(schema.properties, field)) return schema.properties[field];
  return schema.additionalProperties || undefined;
}

/** A piece of a `template` parameter. */
export interface TemplatePart {
  text: string;
  /** Set where the piece came from a variable, and must therefore stay data. */
  value?: Value;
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
