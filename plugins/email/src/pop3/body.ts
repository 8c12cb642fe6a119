/** Takes the dots that POP3 adds out of a message, and finds its end, however it is cut into chunks. */
export class BodyReader {
  /** The line break before the first line is implied, so that every dot is found in one way. */
  #held = "\n";
  #implied = 1;

  /** Gives the message's next bytes, and once its end has come, what follows that. */
  push(chunk: Buffer): { bytes: Buffer; rest?: Buffer } {
    const text = this.#held + chunk.toString("latin1");
    const end = /\n\.\r?\n/.exec(text);
    const undecided = end ? "" : (/\n(\.\r?)?$/.exec(text.slice(-3))?.[0] ?? "");
    const decided = text.slice(0, end ? end.index + 1 : text.length - undecided.length);
    const bytes = Buffer.from(decided.replaceAll("\n.", "\n").slice(this.#implied), "latin1");
    if (decided) this.#implied = 0;
    this.#held = undecided;
    return end
      ? { bytes, rest: Buffer.from(text.slice(end.index + end[0].length), "latin1") }
      : { bytes };
  }
}
