import { messageOf } from "@errand/sdk";
import {
  escaped,
  readClass,
  readEscape,
  sourceOf,
  wholeEscapes,
  withBothCases,
} from "./characters.ts";
import { Scanner } from "./scanner.ts";

/** Perl's letters for the modes in force: i, m, s, x, n, U, and A for anchored. */
type Modes = ReadonlySet<string>;

export interface Pattern {
  /** Group N of the pattern is its named group `gN`. */
  regex: RegExp;
  groups: number;
  /** The number of each named group. */
  names: Map<string, number>;
}

const START = "(?<![^])";
const END = "(?![^])";
const OUTSIDE_BREAK = "(?!(?<=\\r)\\n)";
const LAST_LINE_END = `(?=(?:\\r\\n?|\\n)?${END})${OUTSIDE_BREAK}`;
const LINE_START = `(?:${START}|(?<=[\\r\\n])(?=[^])${OUTSIDE_BREAK})`;
const LINE_END = `(?![^\\r\\n])${OUTSIDE_BREAK}`;
const anchors: Record<string, string> = { A: START, z: END, Z: LAST_LINE_END, b: "\\b", B: "\\B" };

function switched(modes: Modes, on = "", off = ""): Modes {
  return new Set([...modes, ...on].filter((mode) => !off.includes(mode)));
}

/** Rewrites Perl's syntax in JavaScript's, which has no inline modes, atomic groups or free spacing. */
class Translator {
  groups = 0;
  readonly names = new Map<string, number>();
  /** Whether parts were met that ignore case, and parts that do not. */
  readonly cases = new Set<boolean>();
  private helpers = 0;
  private lookingBehind = 0;

  constructor(
    private readonly scanner: Scanner,
    /** The parts that ignore case must spell out both cases. */
    private readonly mixed: boolean,
  ) {}

  /** Translates up to the end of the pattern or the group. */
  sequence(inherited: Modes): string {
    const { scanner } = this;
    let modes = inherited;
    let source = "";
    for (
      this.skipComments(modes);
      !scanner.done && !scanner.take(/(?=\))/y);
      this.skipComments(modes)
    ) {
      const change = scanner.take(/\(\?([imsxnU]*)(?:-([imsxnU]*))?\)/y);
      const quoted = !change && scanner.take(/\\Q(.*?)(?:\\E|$)|\\E/sy);
      if (change) modes = switched(modes, change[1], change[2]);
      else if (quoted) {
        const atoms = [...(quoted[1] ?? "")].map((one) => this.literal(one, modes));
        const last = atoms.pop();
        source += atoms.join("") + (last ? this.repeated(last, modes) : "");
      } else if (scanner.take(/\|/y)) source += "|";
      else source += this.repeated(this.atom(modes), modes);
    }
    return source;
  }

  private skipComments(modes: Modes): void {
    this.scanner.take(modes.has("x") ? /(?:[ \t-\r]|#.*|\(\?#[^)]*\))*/y : /(?:\(\?#[^)]*\))*/y);
  }

  private repeated(atom: string, modes: Modes): string {
    this.skipComments(modes);
    const [, times, manner] = this.scanner.take(/([*+?]|\{\d+(?:,\d*)?\})([?+]?)/y) ?? [];
    if (!times) return atom;
    if (manner === "+") return this.atomic(`(?:${atom})${times}`);
    return `(?:${atom})${times}${(manner === "?") !== modes.has("U") ? "?" : ""}`;
  }

  /** A look-ahead is never entered again, which is all that makes a group atomic. */
  private atomic(source: string): string {
    if (this.lookingBehind > 0) this.scanner.fail("a look-behind cannot hold an atomic part");
    const name = `h${++this.helpers}`;
    return `(?=(?<${name}>${source}))\\k<${name}>`;
  }

  private set(members: string, modes: Modes, negated = false): string {
    this.cases.add(modes.has("i"));
    const all = this.mixed && modes.has("i") ? withBothCases(members) : members;
    return `[${negated ? "^" : ""}${all}]`;
  }

  private literal(one: string, modes: Modes): string {
    return one.toLowerCase() === one.toUpperCase() ? escaped(one) : this.set(escaped(one), modes);
  }

  private atom(modes: Modes): string {
    const { scanner } = this;
    if (scanner.take(/\(/y)) return this.group(modes);
    if (scanner.take(/\\/y)) return this.escape(modes);
    const opening = scanner.take(/\[\^?/y);
    if (opening) return this.set(readClass(scanner), modes, opening[0] === "[^");
    const one = scanner.character();
    if (one === ".") return modes.has("s") ? "[^]" : "[^\\r\\n]";
    if (one === "^") return modes.has("m") ? LINE_START : START;
    if (one === "$") return modes.has("m") ? LINE_END : LAST_LINE_END;
    if ("*+?".includes(one))
      scanner.fail(`there is nothing before ${one} to repeat; write \\${one} for the sign`);
    return this.literal(one, modes);
  }

  private reference(group: string, modes: Modes): string {
    if (this.mixed && modes.has("i")) {
      this.scanner.fail("a back-reference can ignore case only if all of the pattern does");
    }
    this.cases.add(modes.has("i"));
    const number = /^\d+$/.test(group) ? Number(group) : this.names.get(group);
    if (!number || number > this.groups)
      this.scanner.fail(`no group ${group} comes before its reference`);
    return `\\k<g${number}>`;
  }

  private escape(modes: Modes): string {
    const { scanner } = this;
    const reference = scanner.take(/([1-9]\d?)|g(\d+)|[gk]\{(\w+)\}|k[<'](\w+)[>']/y);
    if (reference) return this.reference(reference.slice(1).join(""), modes);
    const letter = scanner.take(/[AzZbBHVNR]/y)?.[0] ?? "";
    const fixed = anchors[letter] ?? wholeEscapes[letter];
    if (fixed) return fixed;
    const characters = readEscape(scanner);
    return "one" in characters ? this.literal(characters.one, modes) : `[${sourceOf(characters)}]`;
  }

  private inside(modes: Modes): string {
    const source = this.sequence(modes);
    return this.scanner.take(/\)/y) ? source : this.scanner.fail("a ( is not closed");
  }

  private group(modes: Modes): string {
    const { scanner } = this;
    const scoped = scanner.take(/\?([imsxnU]*)(?:-([imsxnU]*))?:/y);
    if (scoped) return `(?:${this.inside(switched(modes, scoped[1], scoped[2]))})`;
    if (scanner.take(/\?>/y)) return this.atomic(this.inside(modes));
    const look = scanner.take(/\?<?[=!]/y)?.[0];
    if (look) {
      const behind = Number(look.includes("<"));
      this.lookingBehind += behind;
      const source = this.inside(modes);
      this.lookingBehind -= behind;
      return `(${look}${source})`;
    }
    const reference = scanner.take(/\?P=(\w+)\)/y)?.[1];
    if (reference) return this.reference(reference, modes);
    const name = scanner.take(/\?(?:P?<|')([a-zA-Z_]\w*)[>']/y)?.[1];
    const other = !name && scanner.take(/[?*].?/y);
    if (other) scanner.fail(`(${other[0]} is not supported`);
    if (!name && modes.has("n")) return `(?:${this.inside(modes)})`;
    if (name && this.names.has(name)) scanner.fail(`two groups are named ${name}`);
    const number = ++this.groups;
    if (name) this.names.set(name, number);
    return `(?<g${number}>${this.inside(modes)})`;
  }
}

export function translate(pattern: string, modes: Modes, mixed = false): Pattern {
  const scanner = new Scanner(pattern);
  const translator = new Translator(scanner, mixed);
  try {
    const source = translator.sequence(modes);
    if (!scanner.done) scanner.fail("a ) has no ( before it");
    const { cases, groups, names } = translator;
    if (cases.size > 1 && !mixed) return translate(pattern, modes, true);
    const flags = `dgu${cases.has(true) && !mixed ? "i" : ""}${modes.has("A") ? "y" : ""}`;
    return { regex: new RegExp(source, flags), groups, names };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return scanner.fail(messageOf(error).replace(/^.*: /s, "").toLowerCase());
  }
}
