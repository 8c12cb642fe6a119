import {
  type Document,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  Pair,
  parseDocument,
  Scalar,
  visit,
  YAMLMap,
  YAMLSeq,
} from "yaml";
import { handCommentDown, handCommentsOn } from "./comments.ts";
import { counterparts } from "./counterparts.ts";
import { type Data, entriesOf, sameData } from "./data.ts";

/** Past this, a map or list is written a line to an item. */
const LONGEST_FLOW = 80;
const MOST_VALUES = 500_000;

export interface Parsed {
  document: Document;
  lines: LineCounter;
  /** Why it is not YAML. */
  error: string | undefined;
}

/** Reads YAML as the kernel does: scalars stay as typed, and a lone `{Name}` is that text. */
export function parse(source: string): Parsed {
  const lines = new LineCounter();
  const customTags = [{ tag: "!raw", resolve: (text: string) => text }];
  const document = parseDocument(source, { schema: "failsafe", customTags, lineCounter: lines });
  visit(document, {
    Seq: (_, list) => handCommentsOn(list, source),
    Pair: (_, pair) => handCommentDown(pair, source),
    Map(_, { flow, items, range, comment, tag }) {
      if (!flow || items.length === 0 || items.some(({ value }) => value !== null))
        return undefined;
      return Object.assign(new Scalar(source.slice(range?.[0], range?.[1])), {
        range,
        comment,
        tag,
      });
    },
  });
  return { document, lines, error: document.errors[0]?.message.split(":\n")[0] };
}

export function print(document: Document, indentSeq = true): string {
  return document.toString({ lineWidth: 0, indentSeq, doubleQuotedMinMultiLineLength: Infinity });
}

export function toData(node: unknown, document: Document, budget = { left: MOST_VALUES }): Data {
  if (budget.left-- < 0) throw new Error("the task has too many values");
  if (isAlias(node)) return toData(node.resolve(document), document, budget);
  if (isSeq(node)) return node.items.map((item) => toData(item, document, budget));
  if (!isMap(node)) return isScalar(node) ? String(node.value ?? "") : "";
  return Object.fromEntries(
    node.items.map(({ key, value }) => [String(key), toData(value, document, budget)]),
  );
}

function scalarOf(text: string, old: unknown): Scalar {
  const scalar = isScalar(old) ? old : new Scalar(text);
  // A block of nothing but white space would be read back as empty.
  const isBlank = text.trim() === "";
  const quoted = isBlank ? "QUOTE_DOUBLE" : text.includes("\\") ? "QUOTE_SINGLE" : undefined;
  return Object.assign(scalar, {
    value: text,
    source: undefined,
    type: text.includes("\n") && !isBlank ? "BLOCK_LITERAL" : quoted,
  });
}

function fitsOneLine(data: Data): boolean {
  const json = JSON.stringify(data);
  return json.length <= LONGEST_FLOW && !json.includes("\\n");
}

/** A node that holds `data`. As much as can be is the old one, with its comments and layout. */
export function toNode(data: Data, old: unknown, document: Document): Node {
  if (isNode(old) && sameData(toData(old, document), data)) return old;
  let node: Node;
  if (typeof data === "string") node = scalarOf(data, old);
  else if (Array.isArray(data)) {
    const list = isSeq(old) ? old : new YAMLSeq();
    const olds = list.items.map((each) => ({ node: each, data: toData(each, document) }));
    const kept = counterparts(
      olds,
      data,
      (was, item, from, to) => from === to && sameData(was.data, item),
      (was, item) => sameData(was.data, item),
      () => true,
    );
    list.items = data.map((item, at) => toNode(item, kept[at]?.node, document));
    node = list;
  } else {
    const map = isMap(old) ? old : new YAMLMap();
    const entries = entriesOf(data);
    const kept = counterparts(
      map.items,
      entries,
      (pair, [key]) => String(pair.key) === key,
      // It has been renamed.
      (pair, [, value], from, to) => from === to && sameData(toData(pair.value, document), value),
    );
    map.items = entries.map(([key, value], at) => {
      const pair = kept[at] ?? new Pair(new Scalar(key));
      if (String(pair.key) !== key) pair.key = scalarOf(key, pair.key);
      return Object.assign(pair, { value: toNode(value, pair.value, document) });
    });
    node = map;
  }
  if (isCollection(node)) node.flow = (node !== old || node.flow) && fitsOneLine(data);
  if (!isNode(old)) return node;
  const { comment, commentBefore, spaceBefore, anchor } = { anchor: undefined, ...old };
  return Object.assign(node, { comment, commentBefore, spaceBefore, anchor });
}
