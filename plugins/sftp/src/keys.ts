import { createPrivateKey } from "node:crypto";
import { readFile } from "node:fs/promises";
import { decodeText, ErrandError, explain, locate } from "@errand/sdk";
import type { ParsedKey } from "ssh2";
import { fromJsonWebKey, keyIsLocked, wrongPassphrase } from "./openssh-key.ts";
import { fromPutty } from "./putty.ts";

/** PKCS #8, which the SSH library does not read. */
function fromPkcs8(text: string, passphrase: string | undefined): string {
  const locked = text.includes("BEGIN ENCRYPTED");
  if (locked && passphrase === undefined) throw keyIsLocked();
  try {
    const key = createPrivateKey({ key: text, passphrase });
    if (key.asymmetricKeyType === "ed25519") return fromJsonWebKey(key.export({ format: "jwk" }));
    const type = key.asymmetricKeyType === "rsa" ? "pkcs1" : "sec1";
    return key.export({ format: "pem", type }).toString();
  } catch {
    throw locked ? wrongPassphrase() : new ErrandError("invalid_data", "the key is damaged");
  }
}

async function parse(text: string, passphrase: string | undefined): Promise<ParsedKey> {
  const { utils } = (await import("ssh2")).default;
  const usable = text.startsWith("PuTTY-User-Key-File")
    ? await fromPutty(text, passphrase)
    : /BEGIN (ENCRYPTED )?PRIVATE KEY/.test(text)
      ? fromPkcs8(text, passphrase)
      : text;
  const key = utils.parseKey(usable, passphrase);
  if (!(key instanceof Error)) {
    if (key.isPrivateKey()) return key;
    throw new ErrandError("invalid_value", "this is a public key; give the private one");
  }
  if (/no passphrase/i.test(key.message)) throw keyIsLocked();
  if (/passphrase/i.test(key.message)) throw wrongPassphrase();
  throw new ErrandError("invalid_data", `no private key can be read from it (${key.message})`);
}

/** Reads a private key in any of the usual formats, however its file was saved. */
export async function loadKey(file: string, passphrase: string | undefined): Promise<ParsedKey> {
  const bytes = await readFile(file).catch((error: unknown) =>
    Promise.reject(explain(error, file)),
  );
  try {
    const text = decodeText(bytes).text.replace(/\r\n?/g, "\n").trim();
    return await parse(text.startsWith("PuTTY") ? text : text.replace(/[ \t]+$/gm, ""), passphrase);
  } catch (error) {
    throw locate(error, file);
  }
}
