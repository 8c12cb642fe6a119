import { didYouMean, readBoolean, readDuration } from "@errand/sdk/base";
import { entryOf, isBlank, type MapNode, type Node } from "../language/definition.ts";
import type { Problems } from "./problems.ts";

/** Reads the fields of a YAML map, and records their mistakes. */
export class Fields {
  constructor(readonly problems: Problems) {}

  text(node: Node | undefined, subject: string): string | undefined {
    if (node === undefined || node.kind === "text") return node?.text;
    return this.problems.error(node.at, `${subject} takes one value, not a ${node.kind}`);
  }

  /** A value that cannot have variables. */
  fixed<T>(map: MapNode, key: string, read: (text: string) => T): T | undefined {
    const node = entryOf(map, key);
    const text = this.text(node, key);
    return node && text !== undefined
      ? this.problems.attempt(node.at, key, () => read(text))
      : undefined;
  }

  flag(map: MapNode, key: string): boolean | undefined {
    return this.fixed(map, key, readBoolean);
  }

  duration(map: MapNode, key: string): number | undefined {
    return this.fixed(map, key, readDuration);
  }

  count(map: MapNode, key: string): number | undefined {
    return this.fixed(map, key, (text) => {
      if (/^\d+$/.test(text)) return Number(text);
      throw new Error(`"${text}" is not a whole number`);
    });
  }

  choice<T extends string>(map: MapNode, key: string, choices: readonly T[]): T | undefined {
    return this.fixed(map, key, (text) => {
      const choice = choices.find((each) => each === text.toLowerCase());
      if (choice === undefined) throw new Error(`"${text}" is not one of ${choices.join(", ")}`);
      return choice;
    });
  }

  /** A list, in which one item may stand alone. */
  items(node: Node | undefined): Node[] {
    if (node === undefined || isBlank(node)) return [];
    return node.kind === "list" ? node.items : [node];
  }

  allowKeys(map: MapNode, allowed: readonly string[], subject: string): void {
    for (const { key, at } of map.entries) {
      if (allowed.includes(key)) continue;
      this.problems.error(at, `${subject} has no "${key}"${didYouMean(key, allowed)}`);
    }
  }
}
