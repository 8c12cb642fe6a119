import type { Problem } from "@errand/sdk/host";
import type { Catalogue } from "../api/catalogue.ts";
import type { Edited } from "./edits.ts";
import type { Item, Outline } from "./outline.ts";

/** What the parts of the editor share. */
export interface Editing {
  task: string;
  source: string;
  outline: Outline;
  catalogue: Catalogue;
  readOnly: boolean;
  selected: Item | undefined;
  select(key: string | undefined): void;
  /** Changes the text. `typedIn` names the field, if the change comes from typing in one. */
  apply(edit: (source: string) => Edited, typedIn?: string): void;
  /** By the key of the item that each lies in; the rest under the empty key. */
  problems: Map<string, Problem[]>;
  /** The keys of the steps to pause before. */
  breakpoints: Set<string>;
  toggleBreakpoint(item: Item): void;
  tryStep(item: Item): void;
}
