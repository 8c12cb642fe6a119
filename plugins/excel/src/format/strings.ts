import type { Archive } from "./archive.ts";
import type { Layout } from "./layout.ts";
import { attribute, changeElements, element, findElement, findElements } from "./markup.ts";

/** The numbers of the shared texts that cells use; undefined if some cell is not understood. */
async function usedStrings(archive: Archive, { sheets }: Layout): Promise<Set<number> | undefined> {
  const used = new Set<number>();
  for (const { part } of sheets) {
    const xml = archive.has(part) ? await archive.text(part) : "";
    const cells = findElements(xml, "c").filter((it) => attribute(it.attributes, "t") === "s");
    if (cells.length !== (xml.match(/\st\s*=\s*["']s["']/g)?.length ?? 0)) return undefined;
    for (const { inner } of cells) used.add(Number(findElement(inner, "v")?.inner));
  }
  return used;
}

/**
 * Texts are kept in one list for all sheets, where those of a deleted sheet or an overwritten cell
 * would stay for anyone to read. They are emptied, so that the others keep their numbers.
 */
export async function eraseUnusedStrings(archive: Archive, layout: Layout): Promise<void> {
  const related = await archive.relationships(layout.part);
  const part = related.find(({ type }) => type === "sharedStrings")?.part;
  const used = part && layout.strings.length > 0 && (await usedStrings(archive, layout));
  if (!part || !used) return;
  await archive.change(part, (xml) =>
    changeElements(xml, "si", (it, at) =>
      used.has(at) ? undefined : element("si", { ...it, inner: `<${it.prefix}t/>` }),
    ),
  );
}
