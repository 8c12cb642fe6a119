/** A number is 32 bits, a bigint 64, and bytes go with their length before them. */
export type Field = number | bigint | Buffer;

const sizeOf = (field: Field): number =>
  typeof field === "number" ? 4 : typeof field === "bigint" ? 8 : 4 + field.length;

/** Writes fields as SSH does, leaving `room` bytes free at the start. */
export function pack(fields: readonly Field[], room = 0): Buffer {
  const bytes = Buffer.allocUnsafe(fields.reduce<number>((sum, each) => sum + sizeOf(each), room));
  let at = room;
  for (const field of fields) {
    if (typeof field === "bigint") bytes.writeBigUInt64BE(field, at);
    else if (typeof field === "number") bytes.writeUInt32BE(field, at);
    else field.copy(bytes, bytes.writeUInt32BE(field.length, at));
    at += sizeOf(field);
  }
  return bytes;
}

/** Reads what `pack` writes. Reading past the end throws a RangeError. */
export class Fields {
  #at = 0;

  constructor(private readonly source: Buffer) {}

  get ended(): boolean {
    return this.#at >= this.source.length;
  }

  number(): number {
    this.#at += 4;
    return this.source.readUInt32BE(this.#at - 4);
  }

  longNumber(): number {
    return this.number() * 2 ** 32 + this.number();
  }

  bytes(): Buffer {
    const length = this.number();
    this.#at += length;
    if (this.#at > this.source.length) throw new RangeError("a field is cut short");
    return this.source.subarray(this.#at - length, this.#at);
  }
}
