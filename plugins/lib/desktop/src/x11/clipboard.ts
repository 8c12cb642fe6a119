import { isUtf8 } from "node:buffer";
import { ErrandError } from "@errand/sdk";
import type { Clipboard } from "../desktop.ts";
import { startDetached } from "../detached.ts";
import type { Connection } from "./connection.ts";

const ANSWER_LIMIT = 10_000;
const ARRIVES_IN = "_ERRAND_CLIPBOARD";
const NEW_VALUE = 0;
const NEW_OWNER = 1;

const silence = () =>
  new ErrandError("timeout", "the program that holds the clipboard does not answer");

/** Large contents come in pieces: each is asked for by deleting the last, and the end is empty. */
async function readPieces(x: Connection, window: number, pieces: Buffer[]): Promise<Buffer> {
  const atom = await x.atom(ARRIVES_IN);
  let arrived = 0;
  const isPiece = (event: { atom?: number; state?: number }) =>
    event.atom === atom && event.state === NEW_VALUE;
  x.onEvent((event) => isPiece(event) && arrived++);
  await x.property(window, ARRIVES_IN, true);
  for (;;) {
    if (arrived === pieces.length && !(await x.nextEvent(isPiece, ANSWER_LIMIT))) throw silence();
    const { data } = await x.property(window, ARRIVES_IN, true);
    if (data.length === 0) return Buffer.concat(pieces);
    pieces.push(data);
  }
}

async function convert(x: Connection, window: number, target: string): Promise<Buffer | undefined> {
  const [selection, wanted, property, inPieces] = await Promise.all([
    x.atom("CLIPBOARD"),
    x.atom(target),
    x.atom(ARRIVES_IN),
    x.atom("INCR"),
  ]);
  const answer = x.nextEvent(({ name }) => name === "SelectionNotify", ANSWER_LIMIT);
  await x.call("ConvertSelection", window, selection, wanted, property, 0);
  const event = await answer;
  if (!event) throw silence();
  if (!event.property) return undefined;
  const { type, data } = await x.property(window, ARRIVES_IN);
  return type === inPieces ? readPieces(x, window, []) : data;
}

async function read(x: Connection): Promise<string> {
  const window = await x.makeWindow();
  // Some programs answer any request with what they have, even a picture, so the list comes first.
  const offered = await convert(x, window, "TARGETS");
  const atoms = offered && new Uint32Array(Uint8Array.from(offered).buffer, 0, offered.length >> 2);
  for (const target of ["UTF8_STRING", "text/plain;charset=utf-8", "STRING", "text/plain"]) {
    if (atoms && !atoms.includes(await x.atom(target))) continue;
    const data = await convert(x, window, target);
    if (data) return data.toString(isUtf8(data) ? "utf8" : "latin1");
  }
  return "";
}

async function watch(x: Connection) {
  let changed = false;
  x.onEvent(({ name }) => {
    changed ||= name === "SelectionNotify";
  });
  (await x.extension("fixes")).SelectSelectionInput(x.root, await x.atom("CLIPBOARD"), NEW_OWNER);
  await x.sync();
  return { changed: () => changed, close: () => x.close() };
}

export function clipboardOf(x: Connection): Clipboard {
  return {
    read: () => x.briefly(read),
    // X11 keeps no copy: the text lasts as long as its owner, which must outlive the run.
    write: (text) => startDetached("clipboard-owner", text),
    clear: async () => x.call("SetSelectionOwner", 0, await x.atom("CLIPBOARD"), 0),
    watch: () => x.another(undefined, watch),
    async message() {
      throw new ErrandError("unsupported", "only Windows has such messages; use by: keys");
    },
  };
}
