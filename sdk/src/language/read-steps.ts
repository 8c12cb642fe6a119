import { didYouMean, type Schema } from "../base/portable.ts";
import {
  type CallBody,
  type Entry,
  entryOf,
  isBlank,
  type MapNode,
  type Node,
  type OnError,
  type Step,
  type StepBody,
  type StepOptions,
} from "./definition.ts";
import {
  commonStepKeys,
  companionKeys,
  enabledKey,
  type Keyword,
  keywords,
  onErrorKey,
  retryKeys,
  stepOptionKeys,
} from "./grammar.ts";
import { readCondition } from "./read-condition.ts";
import type { Reader } from "./reader.ts";

/** A bare id stands for a map with that one key. */
export function asMap(node: Node): MapNode | undefined {
  if (node.kind !== "text") return node.kind === "map" ? node : undefined;
  const value: Node = { kind: "text", at: node.at, text: "", plain: true };
  return { kind: "map", at: node.at, entries: [{ key: node.text, at: node.at, value }] };
}

export function readOnError(reader: Reader, map: MapNode): OnError | undefined {
  const node = entryOf(map, "onError");
  if (node?.kind !== "map") return reader.key(map, "onError", onErrorKey);
  reader.allowKeys(node, ["run"], "onError");
  const run = reader.text(entryOf(node, "run"), "run");
  if (!run) return reader.mistakes.error(node.at, "onError needs the task to run");
  reader.named.push({ kind: "task", name: run, at: node.at, subject: "onError" });
  return { run };
}

function readRetry(reader: Reader, map: MapNode): StepOptions["retry"] {
  const node = entryOf(map, "retry");
  if (!node) return undefined;
  const times: Entry = { key: "times", at: node.at, value: node };
  const options: MapNode =
    node.kind === "map" ? node : { kind: "map", at: node.at, entries: [times] };
  reader.allowKeys(options, Object.keys(retryKeys), "retry");
  if (!entryOf(options, "times")) reader.mistakes.error(node.at, "retry needs times");
  return reader.keys(options, retryKeys);
}

/** Ends a message with the actions whose ids start as this one does. */
function familyOf(id: string, ids: string[]): string {
  const [family = ""] = id.toLowerCase().split(".");
  const members = ids.filter((each) => each.startsWith(`${family}.`)).sort();
  return members.length > 0 ? ` (${family} has ${members.join(", ")})` : "";
}

export class StepReader {
  #count = 0;

  constructor(private readonly reader: Reader) {}

  steps(node: Node | undefined, inLoop = false): Step[] {
    return this.reader.items(node).flatMap((item) => this.#step(item, inLoop) ?? []);
  }

  /** The entry that says what the step does. */
  #head(map: MapNode): Entry | undefined {
    const { mistakes, catalogue } = this.reader;
    const others = map.entries.filter(({ key }) => !companionKeys.includes(key));
    const [head, second] = others.filter(({ key }) => keywords.has(key) || catalogue.action(key));
    if (second) {
      return mistakes.error(second.at, `a step has one action; put "- " before ${second.key}`);
    }
    const [first] = others;
    if (head) return head;
    if (!first) {
      const cause = `"${map.entries[0]?.key ?? ""}" belongs to a step, and this one has no action`;
      return mistakes.error(map.at, `${cause}; is there a dash too many?`);
    }
    const ids = [...catalogue.actions.keys(), ...keywords.keys()];
    const hint =
      catalogue.whereToGet(first.key) ?? didYouMean(first.key, ids) + familyOf(first.key, ids);
    return mistakes.error(first.at, `no action "${first.key}"${hint}`);
  }

  #step(node: Node, inLoop: boolean): Step | undefined {
    const { reader } = this;
    const number = ++this.#count;
    const map = asMap(node);
    if (!map) return reader.mistakes.error(node.at, "a step is an action, not a list");
    // A disabled step is not checked, so that a half-written one can be set aside.
    if (!reader.key(map, "enabled", enabledKey)) return undefined;
    const head = this.#head(map);
    if (!head) {
      // The unknown action is the mistake, and the steps that use its result have none.
      const as = entryOf(map, "as");
      if (as?.kind === "text") reader.declare(as.text, as.at);
      return undefined;
    }
    const options: StepOptions = {
      number,
      line: reader.mistakes.lineAt(head.at),
      name: reader.catalogue.action(head.key)?.id ?? head.key,
      ...reader.keys(map, stepOptionKeys),
      retry: readRetry(reader, map),
      onError: readOnError(reader, map),
    };
    const keyword = keywords.get(head.key);
    if (keyword) this.#checkBlocks(keyword, head, map);
    const body = keyword ? this.#keyword(head, map, inLoop) : this.#call(head, map, inLoop);
    return body && { ...options, ...body };
  }

  #checkBlocks({ blocks, needs }: Keyword, head: Entry, map: MapNode): void {
    this.reader.allowKeys(map, [head.key, ...blocks, ...commonStepKeys], head.key);
    // Where just one block is needed, its absence is reported when it is read.
    if (needs.length < 2 || needs.some((key) => entryOf(map, key))) return;
    this.reader.mistakes.error(head.at, `${head.key} needs "${needs.join('" or "')}"`);
  }

  #block(map: MapNode, key: string, owner: Entry, inLoop: boolean): Step[] {
    const node = entryOf(map, key);
    if (!node) this.reader.mistakes.error(owner.at, `${owner.key} needs "${key}" with its steps`);
    return this.steps(node, inLoop);
  }

  #branch(head: Entry, map: MapNode, inLoop: boolean) {
    const condition = readCondition(this.reader, head.value, "if");
    return { condition, steps: this.#block(map, "then", head, inLoop) };
  }

  #if(head: Entry, map: MapNode, inLoop: boolean): StepBody {
    const { reader } = this;
    const first = this.#branch(head, map, inLoop);
    const more = reader.items(entryOf(map, "elif")).flatMap((item) => {
      const test = item.kind === "map" ? item.entries.find(({ key }) => key === "if") : undefined;
      if (item.kind !== "map" || !test) {
        return reader.mistakes.error(item.at, 'each item of elif has "if" and "then"') ?? [];
      }
      reader.allowKeys(item, ["if", "then"], "elif");
      return this.#branch(test, item, inLoop);
    });
    const otherwise = this.steps(entryOf(map, "else"), inLoop);
    return { kind: "if", branches: [first, ...more], otherwise };
  }

  #keyword(head: Entry, map: MapNode, inLoop: boolean): StepBody | undefined {
    const { reader } = this;
    const { key, at, value } = head;
    const optional = (name: string) => entryOf(map, name) && this.steps(entryOf(map, name), inLoop);
    switch (key) {
      case "if":
        return this.#if(head, map, inLoop);
      case "while": {
        const condition = readCondition(reader, value, key);
        return { kind: key, condition, do: this.#block(map, "do", head, true) };
      }
      case "try": {
        const steps = this.steps(value, inLoop);
        return { kind: key, steps, catch: optional("catch"), finally: optional("finally") };
      }
      case "parallel":
        return { kind: key, branches: reader.items(value).map((branch) => this.steps(branch)) };
      case "exit":
        reader.check({ widget: "value" }, value, key);
        return { kind: key, result: isBlank(value) ? undefined : value };
      default:
        if (!inLoop) return reader.mistakes.error(at, `${key} is outside a loop`);
        if (!isBlank(value)) return reader.mistakes.error(value.at, `${key} has no parameters`);
        return { kind: key === "break" ? key : "continue" };
    }
  }

  #call(head: Entry, map: MapNode, inLoop: boolean): CallBody | undefined {
    const { reader } = this;
    const found = reader.catalogue.action(head.key);
    if (!found) return undefined;
    const { plugin, declared } = found;
    const isLoop = declared.kind === "loop";
    const names = Object.keys(declared.params.properties ?? {});
    const misplaced = map.entries.find(({ key }) => names.includes(key) && key !== head.key);
    if (misplaced) {
      const cause = `"${misplaced.key}" is a parameter of ${head.key}`;
      return reader.mistakes.error(misplaced.at, `${cause}; indent it further, under ${head.key}`);
    }
    reader.allowKeys(map, [head.key, "as", ...commonStepKeys, ...(isLoop ? ["do"] : [])], head.key);
    reader.plugins.add(plugin);
    reader.deprecation(head, declared.deprecated);
    const params = reader.params(declared.params, head, plugin);
    this.#noteAssignment(declared.params, params);
    const as = reader.text(entryOf(map, "as"), "as");
    if (as !== undefined) reader.declare(as, entryOf(map, "as")?.at ?? head.at);
    const body = isLoop ? this.#block(map, "do", head, inLoop || !declared.block) : undefined;
    return { kind: "call", plugin, params, as, do: body };
  }

  /** An action that takes a variable and a `scope` writes that variable. */
  #noteAssignment({ properties = {} }: Schema, params: MapNode): void {
    const scope = entryOf(params, "scope");
    const global = scope?.kind === "text" && scope.text.toLowerCase() === "global";
    for (const { key, value } of params.entries) {
      const { widget, assigns = false } = properties[key] ?? {};
      if (widget !== "variable" || !(properties.scope || assigns) || value.kind !== "text")
        continue;
      this.reader.declare(value.text, value.at, global ? "global" : assigns ? "either" : "local");
    }
  }
}
