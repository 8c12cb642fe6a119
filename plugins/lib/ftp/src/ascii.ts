/** Gives every line the ending `eol`, also where a CRLF is split between two chunks. */
export async function* withLineEnds(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  eol: string,
): AsyncGenerator<Buffer> {
  let held = "";
  for await (const chunk of chunks) {
    const text = held + chunk.toString("latin1");
    held = text.endsWith("\r") ? "\r" : "";
    yield Buffer.from(text.slice(0, text.length - held.length).replace(/\r?\n/g, eol), "latin1");
  }
  if (held) yield Buffer.from(held);
}
