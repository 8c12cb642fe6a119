import { parseXml, type XmlElement } from "@errand/lib-xml-reply";
import { percentDecoded } from "@errand/sdk/network";
import type { RemoteEntry } from "@errand/sdk/transfer";

export const PROPERTIES = Buffer.from(
  '<?xml version="1.0" encoding="utf-8"?><propfind xmlns="DAV:"><prop>' +
    "<resourcetype/><getcontentlength/><getlastmodified/><getetag/></prop></propfind>",
);

export interface Resource extends RemoteEntry {
  /** The names on the way to it from the server's root. */
  names: string[];
}

/** An `href` is a path or a whole address. Some servers leave `#`, `?` and spaces in it as they are. */
export function namesIn(href: string): string[] {
  const path = href.replace(/^\s+|[\r\n]\s*$/g, "").replace(/^https?:\/\/[^/]*/i, "");
  return path.split("/").filter(Boolean).map(percentDecoded);
}

const isGood = (part: XmlElement) => !/ [345]\d\d\b/.test(part.textOf("status") ?? "");

function resourceOf(response: XmlElement): Resource {
  const href = response.textOf("href") ?? "";
  const found = response.all("propstat").filter(isGood);
  const properties = found.flatMap((part) => part.first("prop")?.children ?? []);
  const property = (name: string) => properties.find((each) => each.name === name);
  const type = property("resourcetype");
  const isFolder = type ? type.first("collection") !== undefined : href.trim().endsWith("/");
  const names = namesIn(href);
  return {
    names,
    name: names.at(-1) ?? "",
    kind: isFolder ? "folder" : "file",
    size: isFolder ? 0 : Number(property("getcontentlength")?.text) || 0,
    modified: Date.parse(property("getlastmodified")?.text.trim() ?? "") || 0,
    precision: 1000,
    // Apache marks the tag of a file as weak during its first second.
    version:
      property("getetag")
        ?.text.trim()
        .replace(/^W\/|"/g, "") || undefined,
  };
}

/** Reads the answer to PROPFIND; undefined if it is none, only refuses, or says that it is not complete. */
export function parseResources(text: string): Resource[] | undefined {
  const root = parseXml(text);
  if (root?.name !== "multistatus") return undefined;
  const responses = root.all("response");
  const isCutShort = responses.some((each) => / 507\b/.test(each.textOf("status") ?? ""));
  const present = responses.filter((each) => !/ 404\b/.test(each.textOf("status") ?? ""));
  const isRefused = present.length > 0 && !present.some(isGood);
  // Properties belong to one address, so this is two members that have run together.
  const isDamaged = present.some((each) => each.first("propstat") && each.all("href").length > 1);
  return isCutShort || isRefused || isDamaged ? undefined : present.map(resourceOf);
}
