import {
  convert,
  didYouMean,
  type FunctionManifest,
  fieldSchema,
  type Schema,
} from "../base/portable.ts";
import type { Catalogue, Provided } from "./catalogue.ts";
import {
  type Entry,
  entryOf,
  isBlank,
  type MapNode,
  type Node,
  type TextNode,
} from "./definition.ts";
import { Fields } from "./fields.ts";
import { shortFormOf, stepKeys } from "./grammar.ts";
import type { Mistakes } from "./mistakes.ts";
import { isVariableName } from "./names.ts";
import { colonIn } from "./path-lint.ts";
import { readCondition } from "./read-condition.ts";
import {
  constantText,
  isOwnSyntax,
  namesIn,
  type Piece,
  parseTemplate,
  spell,
} from "./template.ts";
import { BACKSLASHES } from "./yaml.ts";

export interface NameUse {
  name: string;
  at: number;
}

/** Something of the home that a task names. */
export interface Named extends NameUse {
  kind: "task" | "secret" | "account";
  subject: string;
  /** Of an account: the plugin and the setting that hold it. */
  plugin?: string;
  setting?: string | undefined;
}

const pathWidgets = ["path", "folder", "files", "remotePath", "remoteFiles"];
/** Their constants depend on the machine, so they are converted when the step runs. */
const unchecked = [...pathWidgets, "value", "json"];

function isMangled({ escaped = "" }: TextNode, isPath: boolean): boolean {
  const escapes = escaped.replaceAll("\\\\", "");
  if (isPath) return /\\[^"ux\r\n]/.test(escapes) || /^"\\\\[^\\]+"$/.test(escaped);
  // In other text, "A:\n" is more likely a line break than a drive, unless it opens a value.
  return /(["(=])[a-z]:\\[a-z0]|\s[a-z]:\\[abefrtv0]/i.test(escapes);
}

function checkText(
  { minLength = 0, maxLength = Infinity, patterns = [] }: Schema,
  text: string,
): void {
  if (text.length < minLength)
    throw new Error(
      minLength === 1 ? "it is empty" : `"${text}" has fewer than ${minLength} characters`,
    );
  if (text.length > maxLength) throw new Error(`it has more than ${maxLength} characters`);
  const unmet = patterns.find(({ source, flags }) => !new RegExp(source, flags).test(text));
  if (unmet) throw new Error(`"${text}" does not match /${unmet.source}/`);
}

/** Reads the parts that tasks, triggers and steps have in common, and notes the names they use. */
export class Reader extends Fields {
  readonly reads: NameUse[] = [];
  readonly locals: NameUse[] = [];
  readonly named: Named[] = [];
  readonly globals: string[] = [];
  /** Names that a step makes only where they are missing, so that they neither hide nor are hidden. */
  readonly assigned: string[] = [];
  readonly plugins = new Set<string>();

  constructor(
    mistakes: Mistakes,
    readonly catalogue: Catalogue,
    readonly locale: string,
  ) {
    super(mistakes);
  }

  /** Notes the names in a template. Gives its text if it has none to fill in. */
  template(text: string, at: number, inPath = false): string | undefined {
    const pieces = this.mistakes.attempt(at, "this text", () => parseTemplate(text)) ?? [];
    for (const name of namesIn(pieces, inPath)) this.reads.push({ name, at });
    this.#noteNamed(pieces, at);
    return constantText(pieces);
  }

  /** Notes a name that is written to. It may be computed. */
  declare(name: string, at: number, scope: "local" | "global" | "either" = "local"): void {
    const fixed = this.template(name, at);
    if (fixed === undefined) return;
    if (!isVariableName(fixed)) {
      this.mistakes.error(at, `"${name}" is not a variable name; use letters, digits and _`);
    } else if (scope === "global") this.globals.push(fixed);
    else if (scope === "either") this.assigned.push(fixed);
    else this.locals.push({ name: fixed, at });
  }

  /** Checks what follows an action's or trigger's id, and writes out the short form. */
  params(schema: Schema, { key: id, at, value }: Entry, plugin: string): MapNode {
    const first = shortFormOf(schema, value.kind === "text" ? value.text : "");
    const names = Object.keys(schema.properties ?? {});
    let map: MapNode = { kind: "map", at, entries: [] };
    if (value.kind === "map") map = this.#withoutAliases(schema, { ...value, at });
    else if (!isBlank(value)) {
      if (first === undefined) {
        const takes =
          names.length > 0
            ? `needs its parameters by name: ${names.join(", ")}`
            : "has no parameters";
        return this.mistakes.error(value.at, `${id} ${takes}`) ?? map;
      }
      map.entries.push({ key: first, at: value.at, value });
    }
    // A parameter with nothing after it is left out, unless it is one that can be empty text.
    const mayBeEmpty = (key: string) =>
      /^(text|longText|value|template|perItem)$/.test(fieldSchema(schema, key)?.widget ?? "text");
    map = {
      ...map,
      entries: map.entries.filter(({ key, value: it }) => !isBlank(it) || mayBeEmpty(key)),
    };
    this.#fields(schema, map, id);
    for (const { key, value: given } of map.entries) {
      const { widget, setting, plugin: holder = plugin } = fieldSchema(schema, key) ?? {};
      const isWord = given.kind === "text" && /^[\w-]+$/.test(given.text);
      const kind = widget === "template" && setting && isWord ? "account" : widget;
      const isName = given.kind === "text" && !given.text.includes("{");
      if (isName && (kind === "task" || kind === "account"))
        this.named.push({
          kind,
          name: given.text,
          at: given.at,
          subject: id,
          plugin: holder,
          setting,
        });
    }
    return map;
  }

  #noteNamed(pieces: Piece[], at: number): void {
    for (const piece of pieces.filter((each) => typeof each !== "string")) {
      const called = this.catalogue.functions.get(constantText(piece.name)?.toLowerCase() ?? "");
      const fields = Object.values(called?.declared.params.properties ?? {});
      const [first] = fields;
      const [call] = piece.accessors;
      const name = call && "args" in call ? constantText(call.args[0] ?? []) : undefined;
      if (called && name && first?.names === "secret")
        this.named.push({ kind: "secret", name, at, subject: `{${called.id}}` });
      const args = call && "args" in call ? call.args : [];
      if (called && args.length === fields.length) this.#noteAccounts(called, args, at);
      this.#noteNamed(spell(piece), at);
    }
  }

  #noteAccounts(
    { id, plugin, declared }: Provided<FunctionManifest>,
    args: Piece[][],
    at: number,
  ): void {
    for (const [index, field] of Object.values(declared.params.properties ?? {}).entries()) {
      const { widget: kind, setting } = field;
      const name = constantText(args[index] ?? [])?.trim();
      if (name && kind === "account")
        this.named.push({ kind, name, at, subject: `{${id}}`, plugin, setting });
    }
  }

  /** Checks YAML against a schema, as far as that can be done before variables are filled in. */
  check(schema: Schema, node: Node, subject: string): void {
    const { widget = "value" } = schema;
    const any = widget === "value" || widget === "json";
    if (widget === "condition" || widget === "perItem") this.#perItem(schema, node, subject);
    else if (node.kind === "text") this.#scalar(schema, node, subject);
    else if (node.kind === "list" && (any || widget === "list" || widget === "masks")) {
      for (const item of node.items) this.check(any ? schema : (schema.items ?? {}), item, subject);
    } else if (node.kind === "map" && any) {
      for (const { value } of node.entries) this.check(schema, value, subject);
    } else if (node.kind === "map" && widget === "list")
      this.check(schema.items ?? {}, node, subject);
    else if (node.kind === "map" && (widget === "map" || widget === "record")) {
      this.#fields(schema, node, subject);
    } else {
      const hint = node.kind === "map" ? "; put quotes around it if it is text" : "";
      this.mistakes.error(node.at, `${subject} cannot be a ${node.kind}${hint}`);
    }
  }

  deprecation({ key, at }: Entry, advice: string | undefined): void {
    if (advice !== undefined) this.mistakes.warning(at, `${key} is deprecated: ${advice}`);
  }

  #withoutAliases({ properties = {} }: Schema, map: MapNode): MapNode {
    const entries = map.entries.map((entry) => {
      const [key] =
        Object.entries(properties).find(([, { aliases }]) => aliases?.includes(entry.key)) ?? [];
      if (key === undefined) return entry;
      if (entryOf(map, key))
        this.mistakes.error(
          entry.at,
          `"${entry.key}" is another name for "${key}"; give one of them`,
        );
      return { ...entry, key };
    });
    return { ...map, entries };
  }

  /** The names under which the action hands over its items are known inside the parameter alone. */
  #perItem({ widget, locals = [] }: Schema, node: Node, subject: string): void {
    const known = this.reads.length;
    if (widget === "perItem") this.check({ widget: "value" }, node, subject);
    else if (node.kind === "list") this.mistakes.error(node.at, `${subject} cannot be a list`);
    else node.condition = readCondition(this, node, subject);
    const own = locals.map((name) => name.toLowerCase());
    this.reads.push(
      ...this.reads.splice(known).filter(({ name }) => !own.includes(name.toLowerCase())),
    );
  }

  #fields(schema: Schema, map: MapNode, subject: string): void {
    const names = Object.keys(schema.properties ?? {});
    let misspelt = false;
    for (const { key, at, value } of map.entries) {
      const field = fieldSchema(schema, key);
      this.deprecation({ key, at, value }, field?.deprecation);
      if (field) this.check(field, value, `${subject}: ${key}`);
      else {
        const hint = stepKeys.includes(key)
          ? `; "${key}" belongs to the step, so indent it like ${subject}`
          : didYouMean(key, names) || `; it has ${names.join(", ") || "none"}`;
        this.mistakes.error(at, `${subject} has no parameter "${key}"${hint}`);
        misspelt = true;
      }
    }
    const missing = schema.required?.filter((name) => !entryOf(map, name)) ?? [];
    if (missing.length > 0 && !misspelt)
      this.mistakes.error(map.at, `${subject} needs ${missing.join(" and ")}`);
  }

  #lintPath({ raw, text, at }: TextNode, subject: string): void {
    if (globalThis.process?.platform !== "win32") return;
    const fault = colonIn(
      raw ? [text] : (this.mistakes.attempt(at, "this text", () => parseTemplate(text)) ?? []),
    );
    if (fault) this.mistakes.warning(at, `${subject}: ${fault}`);
  }

  /** Whatever its variables hold, words around them make it no number. An e may be an exponent's. */
  #lintNumber({ text, at }: TextNode, subject: string): void {
    if (
      parseTemplate(text).some((piece) => typeof piece === "string" && /(?!e)\p{L}/iu.test(piece))
    )
      this.mistakes.warning(at, `${subject}: "${text}" has words in it, so it is not a number`);
  }

  #scalar(schema: Schema, node: TextNode, subject: string): void {
    const { widget = "value" } = schema.widget === "list" ? (schema.items ?? {}) : schema;
    const isPath = pathWidgets.includes(widget);
    if (isMangled(node, isPath)) this.mistakes.error(node.at, BACKSLASHES);
    if (widget === "code") return;
    const known = this.reads.length;
    const fixed = node.raw ? node.text : this.template(node.text, node.at, isPath);
    const reads = this.reads.splice(known);
    this.reads.push(...reads.filter(({ name }) => !isOwnSyntax(name, schema.language)));
    if (widget === "path" || widget === "folder") this.#lintPath(node, subject);
    if (fixed === undefined) {
      if (widget === "number") this.#lintNumber(node, subject);
      return;
    }
    if (isPath && fixed.trim() === "")
      this.mistakes.error(node.at, `${subject}: the path is empty`);
    if (unchecked.includes(widget)) return;
    // An unquoted decimal is a number whatever the locale, as it is when the step runs.
    const locale = node.plain && /^-?[\d.]+$/.test(fixed) && widget === "number" ? "" : this.locale;
    this.mistakes.attempt(node.at, subject, () => {
      convert(schema, fixed, { locale, folder: "" });
      if (schema.widget !== "secret") checkText(schema.items ?? schema, fixed);
    });
  }
}
