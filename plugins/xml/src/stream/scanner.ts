import { ErrandError, remembering } from "@errand/sdk";
import { maskTest, type NameTest } from "@errand/sdk/files";
import { SaxesParser, type SaxesTagPlain } from "saxes";
import {
  declaredBy,
  type LightElement,
  type Namespaces,
  NO_NAMESPACES,
  prefixOf,
} from "./elements.ts";

export interface Match {
  element: LightElement;
  /** The names from the root to it. */
  names: string[];
}

/** Shared, since the parser's empty map is larger than all the rest of a small element. */
const NO_ATTRIBUTES: LightElement["attributes"] = {};

/** The document declares entities or defaults of its own, which only the DOM's parser applies. */
export class NeedsDocument extends Error {}

/** A subclass also has room for more handlers: with eight, V8 makes the plain class six times slower. */
class Parser extends SaxesParser {
  subject = "";

  override fail(cause: string): never {
    const fault = `${cause.replace(/\.$/, "")} (line ${this.line}, character ${this.column})`;
    throw new ErrandError("invalid_data", `${this.subject} is not well-formed XML: ${fault}`);
  }
}

/** Tests a name with and without its prefix. A document has few names, and has them often. */
function segmentTest(mask: string): NameTest {
  const test = maskTest(mask);
  return remembering((name) => test(name) || test(name.slice(name.indexOf(":") + 1)));
}

/** Checks a document that comes in pieces, and keeps only the elements at a path of masks. */
export class PathScanner {
  readonly #parser = new Parser();
  readonly #tests: NameTest[];
  readonly #scopes: Namespaces[] = [];
  /** The names of the open elements, as far down as they fit the path. */
  readonly #fitting: string[] = [];
  /** The match that is being read, and the open elements in it. */
  readonly #open: LightElement[] = [];
  #matches: Match[] = [];
  #started = false;

  /** Without a path it only checks. */
  constructor(subject: string, path = "") {
    this.#parser.subject = subject;
    this.#tests = path.split(/[\\/]/).filter(Boolean).map(segmentTest);
    const add = (part: LightElement["content"][number]) => this.#open.at(-1)?.content.push(part);

    this.#parser.on("doctype", (text) => {
      if (text.includes("[")) throw new NeedsDocument();
    });
    this.#parser.on("opentag", (tag) => this.#enter(tag));
    this.#parser.on("closetag", () => this.#leave());
    this.#parser.on("text", add);
    this.#parser.on("cdata", (text) => add({ markup: `<![CDATA[${text}]]>`, text }));
    this.#parser.on("comment", (text) => add({ markup: `<!--${text}-->`, text: "" }));
    this.#parser.on("processinginstruction", ({ target, body }) =>
      add({ markup: `<?${target} ${body}?>`, text: "" }),
    );
  }

  /** Gives the matches that this piece completes. */
  read(piece: string): Match[] {
    const text = this.#started ? piece : piece.trimStart();
    this.#started ||= text !== "";
    this.#matches = [];
    this.#parser.write(text);
    return this.#matches;
  }

  end(): void {
    this.#parser.close();
  }

  #checkPrefix(name: string, namespaces: Namespaces): void {
    if (!name.includes(":")) return;
    if (!/^[^:]+:[^:]+$/.test(name)) this.#parser.fail(`${name} has a colon in the wrong place`);
    if (!namespaces.has(prefixOf(name))) this.#parser.fail(`the prefix of ${name} is not declared`);
  }

  #enter({ name, attributes }: SaxesTagPlain): void {
    const depth = this.#scopes.length;
    const namespaces = declaredBy(attributes, this.#scopes[depth - 1] ?? NO_NAMESPACES);
    this.#scopes.push(namespaces);
    this.#checkPrefix(name, namespaces);
    let kept = NO_ATTRIBUTES;
    for (const key in attributes) {
      this.#checkPrefix(key, namespaces);
      kept = attributes;
    }
    const parent = this.#open.at(-1);
    if (!parent) {
      if (this.#fitting.length < depth || !this.#tests[depth]?.(name)) return;
      if (this.#fitting.push(name) < this.#tests.length) return;
    }
    const element = { name, attributes: kept, namespaces, content: [] };
    parent?.content.push(element);
    this.#open.push(element);
  }

  #leave(): void {
    this.#scopes.pop();
    const element = this.#open.pop();
    if (this.#open.length > 0) return;
    if (element) this.#matches.push({ element, names: [...this.#fitting] });
    if (this.#fitting.length > this.#scopes.length) this.#fitting.pop();
  }
}
