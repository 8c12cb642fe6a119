import { StringDecoder } from "node:string_decoder";

const NUMBER = 6;
const NOTHING = Buffer.alloc(0);

/** Redis disconnects a subscriber that is sent much more than it has read. */
const LIMITS = { frame: 128 * 1024, window: 1024 * 1024 };

/**
 * Carries lines of text in order and exactly once, over packets that may be lost, as those of
 * Redis's pub/sub are while either side reconnects. A packet is a frame's number, the number of the
 * last frame received, and the frame.
 */
export class Stream {
  #lines: string[] = [];
  /** The frames that have not been acknowledged, and how many of them are on their way. */
  readonly #frames: Buffer[] = [];
  #sent = { frames: 0, bytes: 0 };
  #acknowledged = 0;
  /** The number of the oldest frame that was on its way at the last beat. */
  #awaited: number | undefined;
  #received = 0;
  #owesAnswer = false;
  readonly #decoder = new StringDecoder();
  #unfinished = "";

  constructor(
    private readonly transmit: (packet: Buffer) => void,
    private readonly deliver: (line: string) => void,
    private readonly limits = LIMITS,
  ) {}

  get owesAnswer(): boolean {
    return this.#owesAnswer;
  }

  /** It leaves with the next `flush`. */
  write(line: string): void {
    this.#lines.push(line);
  }

  flush(): void {
    const { frame: size, window } = this.limits;
    const bytes = this.#lines.length > 0 ? Buffer.from(`${this.#lines.join("\n")}\n`) : NOTHING;
    this.#lines = [];
    for (let at = 0; at < bytes.length; at += size)
      this.#frames.push(bytes.subarray(at, at + size));
    while (this.#sent.bytes < window) {
      const frame = this.#frames[this.#sent.frames];
      if (!frame) break;
      this.#sent.bytes += frame.length;
      this.#send(this.#acknowledged + ++this.#sent.frames, frame);
    }
  }

  /** Sends a packet without a frame, which acknowledges and shows a sign of life. */
  answer(): void {
    this.#send(0, NOTHING);
  }

  /** Sends again if nothing was acknowledged since the last beat. */
  beat(): void {
    if (this.#awaited === this.#acknowledged + 1) this.#sent = { frames: 0, bytes: 0 };
    this.flush();
    this.answer();
    this.#awaited = this.#frames.length > 0 ? this.#acknowledged + 1 : undefined;
  }

  receive(packet: Buffer): void {
    const [number, acknowledged] = [
      packet.readUIntBE(0, NUMBER),
      packet.readUIntBE(NUMBER, NUMBER),
    ];
    for (const frame of this.#frames.splice(0, acknowledged - this.#acknowledged)) {
      this.#acknowledged++;
      if (this.#sent.frames === 0) continue;
      this.#sent.frames--;
      this.#sent.bytes -= frame.length;
    }
    if (number > 0) this.#owesAnswer = true;
    if (number !== this.#received + 1) return;
    this.#received = number;
    const lines = this.#decoder.write(packet.subarray(2 * NUMBER)).split("\n");
    lines[0] = this.#unfinished + lines[0];
    this.#unfinished = lines.pop() ?? "";
    for (const line of lines) this.deliver(line);
  }

  #send(number: number, frame: Buffer): void {
    const numbers = Buffer.alloc(2 * NUMBER);
    numbers.writeUIntBE(number, 0, NUMBER);
    numbers.writeUIntBE(this.#received, NUMBER, NUMBER);
    this.#owesAnswer = false;
    this.transmit(Buffer.concat([numbers, frame]));
  }
}
