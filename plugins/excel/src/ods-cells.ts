// The library that reads OpenDocument misreads some ways of writing a cell, so it is given others.
import type { Archive } from "./format/archive.ts";
import { attribute, withAttributes } from "./format/markup.ts";

const START_TAG = /<table:table-(cell|row)((?:\s+[^\s=>/]+="[^"]*")*)\s*(\/?)>/g;
const NEGATIVE_TIME = /^-P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?$/;

/** It drops the sign of a time, such as a balance of hours, so that becomes a number of days. */
function withSign(attributes: string): string {
  const found = NEGATIVE_TIME.exec(attribute(attributes, "office:time-value") ?? "");
  if (!found) return attributes;
  const [days = 0, hours = 0, minutes = 0, seconds = 0] = found
    .slice(1)
    .map((it) => Number(it ?? 0));
  return withAttributes(attributes, {
    "office:value-type": "float",
    "office:value": -(days + (hours * 3600 + minutes * 60 + seconds) / 86_400),
  });
}

function spelledOut(whole: string, name: string, attributes: string, empty: string): string {
  const hasValue = /\soffice:value-type="(?!string)/.test(attributes);
  if (name === "cell" ? !hasValue : !empty) return whole;
  // It passes over a value that has no text, and does not count a row that has no cells.
  const start = `<table:table-${name}${withSign(attributes)}>`;
  return empty ? `${start}</table:table-${name}>` : start;
}

/** The file with such cells written anew; undefined if it has none. */
export async function spellOutCells(archive: Archive): Promise<Buffer | undefined> {
  const xml = await archive.text("content.xml");
  const changed = xml.replace(START_TAG, spelledOut);
  if (changed === xml) return undefined;
  archive.replace("content.xml", changed);
  return Buffer.from(await archive.bytes());
}
