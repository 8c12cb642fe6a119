// One line of JSON each way, inside TLS whose pre-shared key comes from the password. Both sides so
// prove that they know it, and neither needs a certificate.
import { scrypt } from "node:crypto";
import type { Socket } from "node:net";
import { ErrandError } from "@errand/sdk";

export const USUAL_PORT = 5254;
export const FORMAT = 1;
export const LONGEST_LINE = 1024 * 1024;

export const tlsSuite = { ciphers: "ECDHE-PSK-CHACHA20-POLY1305", maxVersion: "TLSv1.2" } as const;

export interface Letter {
  kind: "command" | "message" | "test";
  text: string;
}

/** Slow on purpose, since whoever poses as a listener can try guesses against a sender's handshake. */
export function keyOf(password = ""): Promise<Buffer> {
  return new Promise((resolve, reject) =>
    scrypt(password.normalize(), `errand-net/${FORMAT}`, 32, (error, key) =>
      error ? reject(error) : resolve(key),
    ),
  );
}

export const lineOf = (fields: object): string =>
  `${JSON.stringify({ format: FORMAT, ...fields })}\n`;

/** The fields of the first line, or undefined if the connection ends before it. */
export async function readLine(socket: Socket): Promise<Record<string, unknown> | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > LONGEST_LINE) throw new ErrandError("limit", "the text is over 1 MB");
    if (!chunk.includes("\n")) continue;
    const fields: Record<string, unknown> = Object(JSON.parse(Buffer.concat(chunks).toString()));
    if (fields.format === FORMAT) return fields;
    throw new ErrandError("unsupported", `format ${fields.format} needs a newer net plugin`);
  }
  return undefined;
}
