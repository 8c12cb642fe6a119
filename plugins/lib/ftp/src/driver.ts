import { readSync } from "node:fs";
import type { Socket } from "node:net";
import { EOL } from "node:os";
import { posix } from "node:path";
import { buffer } from "node:stream/consumers";
import { finished } from "node:stream/promises";
import { type Context, codeOf, ErrandError, locate } from "@errand/sdk";
import { endingOnAbort, Turns } from "@errand/sdk/network";
import {
  type Download,
  type Driver,
  type RemoteEntry,
  storeChunks,
  type Upload,
  withFile,
} from "@errand/sdk/transfer";
import { withLineEnds } from "./ascii.ts";
import type { Control, Reply } from "./control.ts";
import { DataChannel } from "./data.ts";
import { parseListing, readStamp, writeStamp } from "./listing.ts";
import { type FtpServer, prepareLogin } from "./login.ts";

const CHUNK = 1024 * 1024;
/** How the common servers refuse SIZE for a file that is not there. */
const MISSING = /no such|not found|not exist|cannot find|could not get file size/i;

/** Kept apart from the connection, so that it outlasts a reconnect. */
export interface Mode {
  type: "binary" | "ascii";
}

async function workingFolder(control: Control): Promise<string> {
  const { text } = await control.demand("PWD", "name the current folder");
  return /"((?:[^"]|"")*)"/.exec(text)?.[1]?.replaceAll('""', '"') ?? "/";
}

/** Every chunk is the same memory, so each must be used up before the next is asked for. */
function* chunksOf(input: number): Generator<Buffer> {
  const memory = Buffer.allocUnsafe(CHUNK);
  for (let length = readSync(input, memory); length > 0; length = readSync(input, memory)) {
    yield memory.subarray(0, length);
  }
}

/** It also waits a turn, or a server that takes everything at once would keep a stop from being heard. */
const write = (socket: Socket, chunk: Buffer) =>
  new Promise<void>((resolve, reject) => {
    socket.write(chunk, (error) =>
      error ? reject(socket.errored ?? error) : setImmediate(resolve),
    );
  });

const folderNamed = (name: string): RemoteEntry => {
  return { name, kind: "folder", size: 0, modified: 0, precision: 1000 };
};

export class FtpDriver implements Driver {
  readonly lanes = 1;
  readonly place: string;
  readonly canResume: boolean;
  readonly #turns = new Turns();
  #typeSent: string | undefined;
  /** This server's own words for a missing file, once a listing has borne them out. */
  #saysMissing: string | undefined;

  constructor(
    private readonly control: Control,
    private readonly data: DataChannel,
    private readonly features: Set<string>,
    readonly identity: string,
    readonly home: string,
    readonly mode: Mode,
  ) {
    this.place = control.place;
    this.canResume = features.has("REST");
  }

  get converts(): boolean {
    return this.mode.type === "ascii";
  }

  isOpen = (): boolean => this.control.isOpen();
  close = (): void => this.control.close();

  async #useType(type: Mode["type"]): Promise<void> {
    if (this.#typeSent === type) return;
    await this.control.demand(`TYPE ${type === "ascii" ? "A" : "I"}`, `use the ${type} type`);
    this.#typeSent = type;
  }

  async #read(command: string): Promise<Reply & { listing: string }> {
    let listing = "";
    const reply = await this.data.transfer(command, async (socket) => {
      listing = this.control.names.decode(await buffer(socket));
    });
    return { ...reply, listing };
  }

  /** Lists the current folder. Naming a folder to LIST would let the server read it as a mask. */
  async #listHere(folder: string): Promise<RemoteEntry[]> {
    let reply = await this.#read(this.features.has("MLST") ? "MLSD" : "LIST -a");
    // A server that knows no options takes "-a" for a name.
    if (reply.code >= 400 || reply.listing === "") reply = await this.#read("LIST");
    if (reply.code >= 400 && /no files/i.test(reply.text)) return [];
    // vsftpd reports a folder that it may not read as a success.
    if (reply.code >= 400 || /failed to open/i.test(reply.text)) {
      throw new ErrandError("denied", `${this.place} would not list ${folder}: ${reply.text}`);
    }
    try {
      return parseListing(reply.listing, Date.now());
    } catch (error) {
      throw locate(error, `${folder} on ${this.place}`);
    }
  }

  async #list(folder: string): Promise<RemoteEntry[]> {
    const reply = await this.control.ask(`CWD ${folder}`);
    if (reply.code < 400) return this.#listHere(folder);
    // FTP has one code for "no such folder" and "not allowed"; the folder above tells which.
    if (reply.code < 500 || folder === "/" || (await this.#listed(folder))) {
      throw new ErrandError("denied", `${this.place} would not open ${folder}: ${reply.text}`);
    }
    throw new ErrandError("not_found", `${folder} on ${this.place} does not exist`);
  }

  async #listed(path: string): Promise<RemoteEntry | undefined> {
    const beside = await this.#list(posix.dirname(path)).catch((error: unknown) => {
      if (codeOf(error) !== "not_found") throw error;
    });
    return beside?.find(({ name }) => name === posix.basename(path));
  }

  async #refine(path: string, entry: RemoteEntry): Promise<RemoteEntry> {
    if (entry.precision <= 1000 || !this.features.has("MDTM")) return entry;
    const modified = readStamp((await this.control.ask(`MDTM ${path}`)).text.slice(4));
    return modified === undefined ? entry : { ...entry, modified, precision: 1000 };
  }

  /** SIZE is refused with one code for a missing file and for one that another program holds. */
  async #sizeless(path: string, words: string): Promise<RemoteEntry | undefined> {
    if (MISSING.test(words) || words === this.#saysMissing) return undefined;
    const entry = await this.#listed(path).catch((error: unknown) => {
      if (codeOf(error) !== "denied" && codeOf(error) !== "invalid_data") throw error;
    });
    if (!entry) this.#saysMissing = words;
    // A link without a size leads nowhere.
    return entry && entry.kind !== "link" ? this.#refine(path, entry) : undefined;
  }

  async #stat(path: string): Promise<RemoteEntry | undefined> {
    const name = posix.basename(path);
    if ((await this.control.ask(`CWD ${path}`)).code < 400) return folderNamed(name);
    if (this.features.has("SIZE") && this.features.has("MDTM")) {
      await this.#useType("binary");
      const { code, text } = await this.control.ask(`SIZE ${path}`);
      const size = Number.parseInt(text.slice(4), 10);
      const file: RemoteEntry = { name, kind: "file", size, modified: 0, precision: Infinity };
      if (code === 213) return this.#refine(path, file);
      const words = text.replaceAll(path, "");
      if (code === 550 && !/permi|denied|allow/i.test(words)) return this.#sizeless(path, words);
    }
    const entry = await this.#listed(path).catch((error: unknown) => {
      // A drop folder takes files, and shows none.
      if (codeOf(error) !== "denied") throw error;
    });
    return entry ? this.#refine(path, entry) : undefined;
  }

  list = (folder: string) => this.#turns.take(() => this.#list(folder));
  stat = (path: string) => this.#turns.take(() => this.#stat(path));
  refine = (path: string, entry: RemoteEntry) => this.#turns.take(() => this.#refine(path, entry));

  download(path: string, file: string, { offset, onBytes }: Download): Promise<void> {
    const store = (socket: Socket) =>
      storeChunks(this.converts ? withLineEnds(socket, EOL) : socket, file, { offset, onBytes });
    return this.#turns.take(async () => {
      await this.#useType(this.mode.type);
      const reply = await this.data.transfer(`RETR ${path}`, store, offset);
      if (reply.code >= 400) throw this.control.refusal(reply, `send ${path}`);
    });
  }

  /** Without TLS, a server cannot tell a data connection that was closed early from a whole file. */
  async #checkArrived(path: string, size: number): Promise<void> {
    const { code, text } = await this.control.ask(`SIZE ${path}`);
    const arrived = Number.parseInt(text.slice(4), 10);
    if (code !== 213 || !(arrived < size)) return;
    throw new ErrandError(
      "connection",
      `${this.place}: the upload was cut off at ${arrived} of ${size} bytes`,
    );
  }

  upload(file: string, path: string, { size, modified, onBytes }: Upload): Promise<void> {
    const load = (socket: Socket) => {
      onBytes(0);
      return withFile(file, "r", async (input) => {
        const chunks = chunksOf(input);
        for await (const chunk of this.converts ? withLineEnds(chunks, "\r\n") : chunks) {
          await write(socket, chunk);
          onBytes(chunk.length);
        }
        await finished(socket.resume().end(), { readable: false });
      });
    };
    return this.#turns.take(async () => {
      await this.#useType(this.mode.type);
      const reply = await this.data.transfer(`STOR ${path}`, load);
      if (reply.code >= 400) throw this.control.refusal(reply, `store ${path}`);
      if (!this.converts) await this.#checkArrived(path, size);
      // vsftpd sets the time through the command that asks for it; other servers just say no.
      const setTime = ["MFMT", "MDTM"].find((command) => this.features.has(command));
      if (setTime) await this.control.ask(`${setTime} ${writeStamp(modified)} ${path}`);
    });
  }

  #change(attempt: string, ...commands: string[]): Promise<void> {
    return this.#turns.take(async () => {
      for (const command of commands) await this.control.demand(command, attempt);
    });
  }

  rename = (from: string, to: string) =>
    this.#change(`rename ${from} to ${to}`, `RNFR ${from}`, `RNTO ${to}`);
  makeFolder = (path: string) => this.#change(`make ${path}`, `MKD ${path}`);
  /** Some servers will not remove the folder that they are in. */
  removeFolder = (path: string) =>
    this.#change(`remove ${path}`, `CWD ${this.home}`, `RMD ${path}`);

  async remove(path: string): Promise<void> {
    try {
      await this.#change(`delete ${path}`, `DELE ${path}`);
    } catch (error) {
      if (codeOf(error) !== "denied" || (await this.stat(path))) throw error;
      throw new ErrandError("not_found", `${path} on ${this.place} does not exist`);
    }
  }

  /** Sends any command in a folder. Gives the reply, and the folder that the server is in after it. */
  command(command: string, folder: string): Promise<Reply & { folder: string }> {
    const { control } = this;
    return this.#turns.take(async () => {
      // Nothing may come between the two halves of a rename.
      if (!/^RNTO /i.test(command)) await control.demand(`CWD ${folder}`, `open ${folder}`);
      this.#typeSent = undefined;
      if (/^(LIST|NLST|MLSD)\b/i.test(command)) {
        const { code, text, listing } = await this.#read(command);
        return { code, text: code < 400 ? listing.trimEnd() : text, folder };
      }
      const reply = await control.ask(command);
      const moved = /^X?(CWD|CDUP|CUP)\b/i.test(command);
      return { ...reply, folder: moved ? await workingFolder(control) : folder };
    });
  }
}

export async function connectFtp(
  server: FtpServer,
  context: Context,
  mode: Mode = { type: "binary" },
): Promise<FtpDriver> {
  const { control, open, identity } = prepareLogin(server, context);
  const close = () => control.close();
  try {
    return await endingOnAbort(context.signal, close, async () => {
      await open();
      const { text } = await control.ask("FEAT");
      const features = new Set(text.toUpperCase().match(/(?<=^(?:211-)?\s*)[A-Z]\w+/gm));
      const data = new DataChannel(control, server.passive ?? true);
      return new FtpDriver(control, data, features, identity, await workingFolder(control), mode);
    });
  } catch (error) {
    close();
    throw error;
  }
}
