import { isMap, isNode, isSeq, type Node, Pair, Scalar, YAMLSeq } from "yaml";
import { asList, type Data, type DataMap, entriesOf } from "./data.ts";
import { parse, print, toNode } from "./document.ts";
import { rewrite } from "./layout.ts";
import { type Item, type Outline, outlineOf, type Slot, slotsFor } from "./outline.ts";
import { spliced } from "./splice.ts";

/** A task's new text, and the item to select in it. */
export interface Edited {
  source: string;
  select?: string | undefined;
  /** One value has been replaced within its line, and nothing else. */
  inPlace?: boolean;
}

/** Where a key that a task lacks is put in. */
const keyOrder = [
  "format",
  "name",
  "description",
  "enabled",
  "inputs",
  "params",
  "triggers",
  "vars",
  "steps",
];

function rowOf({ rows }: Outline, key: string): Slot & Partial<Item> {
  const row = rows.find((each) => each.key === key);
  if (!row || row.kind === "heading") throw new Error("That step is no longer there");
  return { ...row, kind: row.kind === "end" ? row.holds : row.kind };
}

function setKey({ root }: Outline, key: string, node: Node): void {
  if (root.has(key)) {
    root.set(key, node);
    return;
  }
  const later = keyOrder.includes(key) ? keyOrder.slice(keyOrder.indexOf(key)) : [];
  const at = root.items.findIndex((pair) => later.includes(String(pair.key)));
  const [first] = root.items;
  const added = new Scalar(key);
  // The comment at the top of the file stays there.
  if (at === 0 && isNode(first?.key))
    [added.commentBefore, first.key.commentBefore] = [first.key.commentBefore, undefined];
  root.items.splice(at < 0 ? root.items.length : at, 0, new Pair(added, node));
}

function put(outline: Outline, slot: Slot, nodes: unknown[]): void {
  slot.list.items.splice(slot.index, 0, ...nodes);
  for (const node of slot.around) node.flow = false;
  if (slot.depth === 0) setKey(outline, slot.key.split("/")[0] ?? "", slot.list);
}

const keyAt = ({ key }: Slot, index: number) => key.replace(/\w+$/, String(index));

/** A step with nothing but its id is that id. */
function itemNode(data: DataMap, old: unknown, { document }: Outline): Node {
  const [[id, value] = ["", ""], other] = entriesOf(data);
  const node = toNode(value === "" && !other ? id : data, old, document);
  if (!isMap(node)) return node;
  // Nothing after the id means no parameters, whereas "" would be the first one.
  const blank = node.get(id, true);
  if (value === "" && blank) blank.type = "PLAIN";
  if (node !== old || value === "") node.flow = false;
  return node;
}

export function setKeys(source: string, changes: DataMap): Edited {
  const change = (outline: Outline) => {
    for (const [key, data] of Object.entries(changes)) {
      const old = outline.root.get(key, true);
      if (data === undefined) outline.root.delete(key);
      else {
        const node = toNode(data, old, outline.document);
        if (isMap(node) && key !== "onError" && !old) node.flow = false;
        setKey(outline, key, node);
      }
    }
  };
  return { source: rewrite(source, change) };
}

export function update(source: string, key: string, data: DataMap): Edited {
  const quickly = spliced(source, key, data);
  if (quickly) return { source: quickly, select: key, inPlace: true };
  const change = (outline: Outline) => {
    const { list, index, node, around } = rowOf(outline, key);
    const changed = itemNode(data, node, outline);
    list.items[index] = changed;
    if (isMap(changed) && !changed.flow) for (const outer of around) outer.flow = false;
  };
  return { source: rewrite(source, change), select: key };
}

/** Puts items, given as data or as the YAML of a list, before a row or after it. */
export function insert(
  source: string,
  key: string,
  given: DataMap | string,
  after = false,
): Edited {
  let select: string | undefined;
  const change = (outline: Outline) => {
    const row = rowOf(outline, key);
    const index = row.index + Number(after);
    const nodes =
      typeof given === "string" ? pastedNodes(given) : [itemNode(given, undefined, outline)];
    put(outline, { ...row, index }, nodes);
    select = keyAt(row, index + nodes.length - 1);
  };
  return { source: rewrite(source, change), select };
}

function pastedNodes(text: string): unknown[] {
  const { document, error } = parse(text);
  if (error || !isSeq(document.contents)) throw new Error("There are no steps on the clipboard");
  return document.contents.items;
}

export function remove(source: string, key: string): Edited {
  let select: string | undefined;
  const change = (outline: Outline) => {
    const row = rowOf(outline, key);
    const { items } = row.list;
    items.splice(row.index, 1);
    select = items.length > 0 ? keyAt(row, Math.min(row.index, items.length - 1)) : undefined;
  };
  return { source: rewrite(source, change), select };
}

/** Moves an item to before a row. */
export function move(source: string, key: string, before: string): Edited {
  let place = -1;
  const change = (outline: Outline) => {
    const [row, slot] = [rowOf(outline, key), rowOf(outline, before)];
    const inside = outline.items.filter(
      (item) => item.key === key || item.key.startsWith(`${key}/`),
    );
    const above = outline.rows.slice(
      0,
      outline.rows.findIndex((each) => each.key === before),
    );
    place = above.filter((each) => "node" in each && !inside.includes(each)).length;
    row.list.items.splice(row.index, 1);
    const shift = Number(row.list === slot.list && row.index < slot.index);
    put(outline, { ...slot, index: slot.index - shift }, [row.node]);
  };
  const moved = rewrite(source, change);
  return { source: moved, select: outlineOf(moved).items[place]?.key };
}

/** The row before which an item goes to be one place up or down, into blocks and out of them. */
export function neighbour(outline: Outline, item: Item, direction: -1 | 1): string | undefined {
  const slots = slotsFor(outline, item);
  const at = slots.findIndex(({ key }) => key === item.key);
  // The slot right after an item is where it is already.
  return slots[direction < 0 ? at - 1 : at + 2]?.key;
}

export function textOf({ document }: Outline, nodes: unknown[]): string {
  const only = document.clone();
  only.contents = Object.assign(new YAMLSeq(), { items: nodes });
  return print(Object.assign(only, { comment: null, commentBefore: null }));
}

/** The task with only these steps, or with none, and with its triggers only if asked. */
export function reduced(outline: Outline, steps: Item[], triggers: Item[] = []): string {
  const { root } = outline;
  const kept = [
    "inputs",
    "params",
    "vars",
    "workdir",
    "classic",
    "isolate",
    "runOn",
    "undo",
  ].filter((key) => root.has(key));
  const only = parse("steps: []").document;
  const listOf = (items: Item[]) =>
    Object.assign(new YAMLSeq(), { items: items.map(({ node }) => node) });
  for (const key of kept) only.set(key, root.get(key, true));
  only.set("triggers", listOf(triggers));
  only.set("steps", listOf(steps));
  return print(only);
}

/** Adds a block that a step may have besides its first. */
export function withBlock(
  data: DataMap,
  block: "else" | "elif" | "catch" | "finally" | "parallel",
): DataMap {
  const added: Data[] =
    block === "elif" ? [{ if: "", then: [] }] : block === "parallel" ? [[]] : [];
  return { ...data, [block]: [...asList(data[block]), ...added] };
}
