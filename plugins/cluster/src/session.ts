import { ErrandError, type ErrorData, toErrorData } from "@errand/sdk";
import { type BirpcReturn, createBirpc } from "birpc";
import type { Cipher } from "./cipher.ts";
import { BEAT } from "./protocol.ts";
import { Stream } from "./stream.ts";

/** How long an acknowledgement waits for a packet that is going anyway. */
const ANSWER_DELAY = 20;

/** Encrypted calls in both directions between one host and one worker. */
export class Session<Remote extends object> {
  readonly rpc: BirpcReturn<Remote, object>;
  readonly #stream: Stream;
  #flushing: NodeJS.Immediate | undefined;
  #answering: NodeJS.Timeout | undefined;
  /** Counted in beats, so that the time in which this side could not listen is left out. */
  #silence = 0;
  #closed = false;

  constructor(
    private readonly cipher: Cipher,
    send: (body: Buffer) => void,
    calls: object,
  ) {
    let dispatch = (_line: string): void => undefined;
    this.#stream = new Stream(
      (packet) => this.#closed || send(cipher.seal(packet)),
      (line) => dispatch(line),
    );
    this.rpc = createBirpc<Remote, object>(calls, {
      timeout: -1,
      on: (receive) => {
        dispatch = receive;
      },
      post: (line: string) => {
        this.#stream.write(line);
        this.#flushSoon();
      },
      serialize: (message: { e?: unknown }) =>
        JSON.stringify(message.e ? { ...message, e: toErrorData(message.e) } : message),
      deserialize(line: string) {
        const message: { e?: ErrorData } = JSON.parse(line);
        const { e: error } = message;
        return error ? { ...message, e: new ErrandError(error.code, error.message) } : message;
      },
    });
  }

  /** Gives false for what the other party did not seal. */
  receive(body: Buffer): boolean {
    const packet = this.cipher.open(body);
    if (!packet) return false;
    this.#silence = 0;
    this.#stream.receive(packet);
    this.#flushSoon();
    this.#answering ??= setTimeout(() => {
      this.#answering = undefined;
      if (this.#stream.owesAnswer) this.#stream.answer();
    }, ANSWER_DELAY);
    return true;
  }

  /** Shows a sign of life, and gives how long the other party has shown none. */
  beat(): number {
    this.#stream.beat();
    return this.#silence++ * BEAT;
  }

  /** Rejects the calls that are open. */
  close(cause: ErrandError): void {
    this.#closed = true;
    this.rpc.$close(cause);
  }

  #flushSoon(): void {
    this.#flushing ??= setImmediate(() => {
      this.#flushing = undefined;
      this.#stream.flush();
    });
  }
}
