import type { XEvent } from "x11";
import { Connection, unlessGone } from "./connection.ts";

const REPLACE = 0;
const APPEND = 2;
/** The most that one request can carry is 256 KB. */
const PIECE = 200_000;

/** Holds a text on the clipboard. Resolves once it does; the connection ends when it is replaced. */
export async function ownClipboard(text: string): Promise<void> {
  const x = await Connection.open(process.env.DISPLAY ?? "");
  const window = await x.makeWindow();
  const [selection, targets, timestamp, atomType, integerType, utf8, mime, latin] =
    await Promise.all([
      x.atom("CLIPBOARD"),
      x.atom("TARGETS"),
      x.atom("TIMESTAMP"),
      x.atom("ATOM"),
      x.atom("INTEGER"),
      x.atom("UTF8_STRING"),
      x.atom("text/plain;charset=utf-8"),
      x.atom("STRING"),
    ]);
  const bytes = Buffer.from(text);
  const forms = new Map([
    [utf8, bytes],
    [mime, bytes],
    [latin, Buffer.from(text.replace(/[^\0-\xff]/gu, "?"), "latin1")],
  ]);

  // An owner must say since when it is one, and only an event tells the server's time.
  const stamped = x.nextEvent(({ name }) => name === "PropertyNotify", 5000);
  await x.call("ChangeProperty", APPEND, window, timestamp, integerType, 32, []);
  const since = (await stamped)?.time ?? 0;

  const store = async (to: number, property: number, target: number): Promise<boolean> => {
    const put = (type: number, values: number[]) =>
      x.call("ChangeProperty", REPLACE, to, property, type, 32, values);
    const data = forms.get(target);
    if (target === targets) await put(atomType, [targets, timestamp, ...forms.keys()]);
    else if (target === timestamp) await put(integerType, [since]);
    else if (!data) return false;
    for (let at = 0; data && (at === 0 || at < data.length); at += PIECE) {
      const piece = data.subarray(at, at + PIECE);
      await x.call("ChangeProperty", at === 0 ? REPLACE : APPEND, to, property, target, 8, piece);
    }
    return true;
  };

  const answer = async ({ requestor = 0, target = 0, property, time }: XEvent) => {
    const stored = await store(requestor, property || target, target);
    const reply = { time, requestor, selection, target, property: stored ? property || target : 0 };
    await x.call("SendEvent", requestor, 0, 0, { name: "SelectionNotify", ...reply });
  };

  let answered: Promise<unknown> = Promise.resolve();
  x.onEvent((event) => {
    if (event.name === "SelectionRequest")
      answered = answered.then(() => unlessGone(answer(event)));
    if (event.name === "SelectionClear") answered.finally(() => x.close());
  });
  await x.call("SetSelectionOwner", window, selection, since);
  if ((await x.call("GetSelectionOwner", selection)) !== window) x.close();
}
