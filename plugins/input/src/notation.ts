import { type Key, keyNamed, type Modifier, namedKeys, type Stroke } from "@errand/lib-desktop";
import { didYouMean, ErrandError, readDuration, type Template } from "@errand/sdk";

export type Keystroke = Stroke | { kind: "wait"; milliseconds: number };

export const modifierSigns: Record<Modifier, string> = {
  CTRL: "^",
  ALT: "%",
  SHIFT: "+",
  WIN: "#",
};
const modifierOf = new Map(Object.entries(modifierSigns).map(([key, sign]) => [sign, key]));
const MOST_REPEATS = 10_000;

/** A character. One that came from a variable is `plain`, and has no meaning in the notation. */
interface Sign {
  character: string;
  plain: boolean;
}

export const escapeKeys = (text: string): string => text.replace(/[\^%+#(){}]/g, "{$&}");

const mistake = (cause: string) => new ErrandError("invalid_value", `keys: ${cause}`);

/** Any line break is one Enter. */
const charactersOf = (text: string) => [...text.replace(/\r\n?/g, "\n")];

function strokeOf(character: string, combined: boolean): Stroke {
  if (character === "\n") return { kind: "tap", key: "ENTER" };
  if (character === "\t") return { kind: "tap", key: "TAB" };
  if (/[\p{Cc}\p{Cs}]/u.test(character)) {
    const code = character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
    throw new ErrandError("invalid_value", `the character U+${code} cannot be typed`);
  }
  return combined
    ? { kind: "tap", key: keyNamed(character) ?? character }
    : { kind: "type", character };
}

/** The strokes that type a text as it is. */
export const strokesOfText = (text: string): Stroke[] =>
  charactersOf(text).map((character) => strokeOf(character, false));

export function requireKey(name: string): Key {
  const key = keyNamed(name);
  if (key !== undefined) return key;
  const hint = didYouMean(name, namedKeys.keys());
  throw new ErrandError("invalid_value", `there is no key "${name}"${hint}`);
}

/** Reads `{ENTER}`, `{TAB 3}`, `{+}` or `{WAIT 500}`, without the braces. */
function readBraced(name: string, argument: string | undefined, combined: boolean): Keystroke[] {
  if (name.toUpperCase() === "WAIT") {
    if (!argument) throw mistake("{WAIT} needs a time, as in {WAIT 500} or {WAIT 2s}");
    const milliseconds = /^\d+$/.test(argument) ? Number(argument) : readDuration(argument);
    return [{ kind: "wait", milliseconds }];
  }
  if (keyNamed(name) === undefined) {
    const hint = didYouMean(name, namedKeys.keys()) || "; to type a brace, write {{} or {}}";
    throw mistake(`{${name}} is no key and no variable${hint}`);
  }
  if (argument !== undefined && (!/^\d+$/.test(argument) || Number(argument) > MOST_REPEATS))
    throw mistake(`in {${name} ${argument}}, the count must be from 0 to ${MOST_REPEATS}`);
  const key = [...name].length === 1 ? name : requireKey(name);
  const stroke: Stroke = namedKeys.has(key) ? { kind: "tap", key } : strokeOf(key, combined);
  return Array.from({ length: Number(argument ?? 1) }, () => stroke);
}

class Parser {
  readonly strokes: Keystroke[] = [];
  readonly #held: Key[] = [];
  #at = 0;

  constructor(private readonly signs: Sign[]) {}

  get done(): boolean {
    return this.#at >= this.signs.length;
  }

  #take(wanted: string): boolean {
    const sign = this.signs[this.#at];
    const found = sign?.character === wanted && !sign.plain;
    if (found) this.#at++;
    return found;
  }

  #braced(): void {
    let name = this.signs[this.#at++]?.character ?? "";
    let argument: string | undefined;
    while (!this.#take("}")) {
      const { character } = this.signs[this.#at++] ?? {};
      if (character === undefined) throw mistake("a { is not closed; to type one, write {{}");
      if (argument !== undefined) argument += character;
      else if (character === " ") argument = "";
      else name += character;
    }
    this.strokes.push(...readBraced(name, argument?.trim(), this.#held.length > 0));
  }

  #combination(key: Key, sign: string): void {
    if (this.done) throw mistake(`no key follows ${sign}; to type it, write {${sign}}`);
    if (this.#held.includes(key))
      throw mistake(`${sign} is used inside itself; to type it, write {${sign}}`);
    this.#held.push(key);
    this.strokes.push({ kind: "down", key });
    if (!this.#take("(")) this.item();
    else {
      while (!this.#take(")")) {
        if (this.done) throw mistake(`${sign}( is not closed`);
        this.item();
      }
    }
    this.strokes.push({ kind: "up", key });
    this.#held.pop();
  }

  /** Reads one key, or one combination. */
  item(): void {
    const { character = "", plain = true } = this.signs[this.#at++] ?? {};
    const modifier = plain ? undefined : modifierOf.get(character);
    if (modifier) this.#combination(modifier, character);
    else if (!plain && character === "{") this.#braced();
    else if (!plain && "()}".includes(character))
      throw mistake(`to type ${character}, write {${character}}, or use text instead of keys`);
    else this.strokes.push(strokeOf(character, this.#held.length > 0));
  }
}

/** Reads the key notation whole, so that a mistake in it is found before anything is typed. */
export function parseKeys(template: Template): Keystroke[] {
  const parser = new Parser(
    template.flatMap(({ text, value }) =>
      charactersOf(text).map((character) => ({ character, plain: value !== undefined })),
    ),
  );
  while (!parser.done) parser.item();
  return parser.strokes;
}
