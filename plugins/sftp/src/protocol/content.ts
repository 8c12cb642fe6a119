import { open } from "node:fs/promises";
import type { Download, Upload } from "@errand/lib-transfer";
import { explain } from "@errand/sdk";
import { requests, type SftpChannel } from "./channel.ts";

/** A file that is open on the server. */
export interface Opened {
  channel: SftpChannel;
  handle: Buffer;
  path: string;
  /** The most that one request may carry. */
  chunk: number;
}

/** How many bytes may be on their way at once. It hides the round trip, and bounds the memory. */
const WINDOW = 4 * 1024 * 1024;

const ignore = () => undefined;

function openLocal(file: string, flags: string) {
  return open(file, flags).catch((error: unknown) => Promise.reject(explain(error, file)));
}

/** Gives fewer bytes only at the end of the file, however the server divides its answers. */
async function readRange(opened: Opened, position: number, length: number): Promise<Buffer> {
  const { channel, handle, path } = opened;
  const reply = await channel.ask(
    requests.read,
    [handle, BigInt(position), length],
    `read ${path}`,
  );
  const bytes = reply?.bytes() ?? Buffer.alloc(0);
  if (bytes.length === 0 || bytes.length >= length) return bytes;
  const rest = await readRange(opened, position + bytes.length, length - bytes.length);
  return Buffer.concat([bytes, rest]);
}

/** Asks ahead, but writes in order, so that a part left by a cut has no holes. */
export async function readInto(opened: Opened, file: string, options: Download): Promise<void> {
  const { offset, size, onBytes } = options;
  const ahead: { length: number; bytes: Promise<Buffer> }[] = [];
  let position = offset;
  const askAhead = () => {
    while (ahead.length === 0 || (position <= size && ahead.length * opened.chunk < WINDOW)) {
      const length = position < size ? Math.min(opened.chunk, size - position) : opened.chunk;
      const bytes = readRange(opened, position, length);
      bytes.catch(ignore);
      ahead.push({ length, bytes });
      position += length;
    }
  };
  askAhead();
  const output = await openLocal(file, offset > 0 ? "a" : "w");
  try {
    for (let next = ahead.shift(); next; next = ahead.shift()) {
      const bytes = await next.bytes;
      for (let done = 0; done < bytes.length; ) {
        done += (await output.write(bytes, done)).bytesWritten;
      }
      onBytes(bytes.length);
      if (bytes.length < next.length) return;
      askAhead();
    }
  } finally {
    await output.close();
  }
}

export async function writeFrom(opened: Opened, file: string, upload: Upload): Promise<void> {
  const { channel, handle, path, chunk } = opened;
  const input = await openLocal(file, "r");
  const buffer = Buffer.allocUnsafe(Math.min(chunk, upload.size));
  const unanswered: Promise<void>[] = [];
  try {
    for (let position = 0; position < upload.size; ) {
      const { bytesRead } = await input.read(buffer, 0, buffer.length, position);
      if (bytesRead === 0) break;
      const fields = [handle, BigInt(position), buffer.subarray(0, bytesRead)];
      const written = channel
        .ask(requests.write, fields, `write ${path}`)
        .then(() => upload.onBytes(bytesRead));
      written.catch(ignore);
      unanswered.push(written);
      position += bytesRead;
      if (unanswered.length * chunk >= WINDOW) await unanswered.shift();
    }
    await Promise.all(unanswered);
  } finally {
    await input.close();
  }
}
