import type { CatalogueEntry } from "@errand/sdk/host";
import { Command } from "cmdk";
import { type ReactNode, useState } from "react";
import { linkTo } from "../navigation.ts";
import { Dialog } from "../ui/dialog.tsx";
import { matches } from "../ui/page.tsx";

interface PaletteProps {
  what: "step" | "trigger";
  entries: CatalogueEntry[];
  onChoose(entry: CatalogueEntry): void;
  onClose(): void;
}

/** The exact id comes first, then what has the words in its title or id, then the rest. */
function rank({ id, title }: CatalogueEntry, search: string): number {
  return id.toLowerCase() === search.trim().toLowerCase() ? 0 : matches(search, id, title) ? 1 : 2;
}

export function Palette({ what, entries, onChoose, onClose }: PaletteProps): ReactNode {
  const [search, setSearch] = useState("");
  const found = entries
    .filter(({ id, title, description, plugin }) => matches(search, id, title, description, plugin))
    .sort((a, b) => rank(a, search) - rank(b, search));
  return (
    <Dialog title={`Add a ${what}`} wide onClose={onClose}>
      <Command className="palette" label={`Search for a ${what}`} shouldFilter={false}>
        <Command.Input
          value={search}
          onValueChange={setSearch}
          placeholder={what === "step" ? "What should it do?" : "When should it run?"}
        />
        <Command.List>
          {[...Map.groupBy(found, ({ plugin }) => (search ? "Found" : plugin))].map(
            ([heading, group]) => (
              <Command.Group key={heading} heading={heading}>
                {group.map((entry) => (
                  <Command.Item key={entry.id} value={entry.id} onSelect={() => onChoose(entry)}>
                    {entry.title} <code>{entry.id}</code>
                  </Command.Item>
                ))}
              </Command.Group>
            ),
          )}
        </Command.List>
      </Command>
      <p className="muted">
        {found.length === 0 && "Nothing installed fits. "}
        <a href={linkTo("plugins")}>Plugins</a> bring more.
      </p>
    </Dialog>
  );
}
