import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";

const usualHeaders = ["x-hub-signature-256", "x-signature-256", "x-signature"];

const digestOf = (text: string) => createHash("sha256").update(text).digest();

/** Checks that a caller knows a webhook's secret. Comparisons take the same time whatever is sent. */
export class Proof {
  readonly #token: Buffer;
  readonly #headers: string[];

  constructor(
    private readonly secret: string,
    signatureHeader: string | undefined,
  ) {
    this.#token = digestOf(secret);
    this.#headers = signatureHeader ? [signatureHeader.toLowerCase()] : usualHeaders;
  }

  hasToken({ authorization = "" }: IncomingHttpHeaders): boolean {
    const token = /^Bearer +(.+)/i.exec(authorization)?.[1];
    return token !== undefined && timingSafeEqual(digestOf(token), this.#token);
  }

  signatureIn(headers: IncomingHttpHeaders): string | undefined {
    return this.#headers.map((name) => headers[name]?.toString()).find(Boolean);
  }

  /** An HMAC-SHA256 of the body, in hex or Base64, with or without `sha256=` before it. */
  isSigned(body: Buffer, signature: string): boolean {
    const text = signature.replace(/^sha256=/i, "");
    const given = Buffer.from(text, text.length === 64 ? "hex" : "base64");
    const expected = createHmac("sha256", this.secret).update(body).digest();
    return given.length === expected.length && timingSafeEqual(given, expected);
  }
}
