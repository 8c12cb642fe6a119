// A .msg is a small file system (MS-CFB). The library follows a damaged one round in circles, and
// makes up zeros where a chain of sectors stops short.
const SIGNATURE = Buffer.from("d0cf11e0a1b11ae1", "hex");
const [NONE, END] = [-1, -2];
const [ENTRY, SMALL_SECTOR, LEAST_LARGE] = [128, 64, 4096];
const [UNUSED, FOLDER, STREAM] = [0, 1, 2];
/** Where the header keeps each number. */
const HEADER = { tables: 44, directory: 48, smallTable: 60, moreTables: 68, firstTables: 76 };
/** The same for an entry of the directory. */
const FIELD = { kind: 66, left: 68, right: 72, child: 76, start: 116, size: 120 };

const circle = () => new Error("its structure runs in a circle");
const cutShort = () => new Error("a part of it is cut short");

const numbersIn = (bytes: Buffer) =>
  Array.from({ length: bytes.length >> 2 }, (_, at) => bytes.readInt32LE(at * 4));

/** The sectors of one stream, in order. Not every program ends it with the right mark. */
function chain(table: number[], start: number): number[] {
  const sectors: number[] = [];
  for (let at = start; at >= 0; at = table[at] ?? END) {
    if (sectors.push(at) > table.length + 1) throw circle();
  }
  return sectors;
}

class Sectors {
  readonly size: number;
  /** For each sector, the one that follows it. */
  readonly table: number[];

  constructor(private readonly bytes: Buffer) {
    this.size = bytes[30] === 12 ? 4096 : 512;
    const count = bytes.readUInt32LE(HEADER.tables);
    if (count * this.size > bytes.length) throw cutShort();
    const holders = numbersIn(bytes.subarray(HEADER.firstTables, 512));
    for (let next = bytes.readInt32LE(HEADER.moreTables); holders.length < count; ) {
      const more = numbersIn(this.#sector(next));
      if (more.length < this.size / 4) throw cutShort();
      next = more.pop() ?? END;
      holders.push(...more);
    }
    this.table = holders.slice(0, count).flatMap((at) => numbersIn(this.#sector(at)));
  }

  #sector(at: number): Buffer {
    if (at < 0 || (at + 1) * this.size >= this.bytes.length) throw cutShort();
    return this.bytes.subarray((at + 1) * this.size, (at + 2) * this.size);
  }

  read(start: number): Buffer {
    return Buffer.concat(chain(this.table, start).map((at) => this.#sector(at)));
  }
}

/** The entries that the top one leads to, itself first. */
function entriesIn(directory: Buffer): Buffer[] {
  const reached = new Set([0]);
  const entries: Buffer[] = [];
  for (const number of reached) {
    const entry = directory.subarray(number * ENTRY, (number + 1) * ENTRY);
    if (number < 0 || entry.length < ENTRY) throw cutShort();
    if (number > 0 && entry[FIELD.kind] === UNUSED) continue;
    entries.push(entry);
    const beside = number === 0 ? [] : [FIELD.left, FIELD.right];
    const below = number === 0 || entry[FIELD.kind] === FOLDER ? [FIELD.child] : [];
    for (const next of [...beside, ...below].map((field) => entry.readInt32LE(field))) {
      if (reached.has(next)) throw circle();
      if (next !== NONE) reached.add(next);
    }
  }
  return entries;
}

/** Throws if a compound file's structure is damaged. Any other kind of file is left to its reader. */
export function checkCompoundFile(bytes: Buffer): void {
  if (!bytes.subarray(0, SIGNATURE.length).equals(SIGNATURE)) return;
  if (bytes.length < 512) throw cutShort();
  const sectors = new Sectors(bytes);
  const smallStart = bytes.readInt32LE(HEADER.smallTable);
  const smallTable = smallStart < 0 ? [] : numbersIn(sectors.read(smallStart));
  const [top, ...entries] = entriesIn(sectors.read(bytes.readInt32LE(HEADER.directory)));
  const smallRoom =
    chain(sectors.table, top?.readInt32LE(FIELD.start) ?? END).length * sectors.size;
  for (const entry of entries.filter((each) => each[FIELD.kind] === STREAM)) {
    const [start, size] = [entry.readInt32LE(FIELD.start), entry.readUInt32LE(FIELD.size)];
    if (size === 0) continue;
    const [table, unit, room] =
      size < LEAST_LARGE
        ? [smallTable, SMALL_SECTOR, smallRoom]
        : [sectors.table, sectors.size, bytes.length - sectors.size];
    const used = chain(table, start);
    if (used.length * unit < size || used.some((at) => at * unit >= room)) throw cutShort();
  }
}
