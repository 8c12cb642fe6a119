// PuTTY's key files, versions 2 and 3. The SSH library reads only RSA and DSA keys of version 2.
import { createDecipheriv, createHash, createHmac } from "node:crypto";
import { ErrandError } from "@errand/sdk";
import { ed25519Key, keyIsLocked, opensshKey, wrongPassphrase } from "./openssh-key.ts";
import { Fields, pack } from "./protocol/wire.ts";

interface Protection {
  key: Buffer;
  iv: Buffer;
  macKey: Buffer;
  hash: string;
}

const header = (text: string, name: string): string =>
  new RegExp(`^${name}: ?(.*)$`, "m").exec(text)?.[1] ?? "";

function block(text: string, name: string): Buffer {
  const lines = text.split("\n");
  const start = lines.findIndex((line) => line.startsWith(`${name}:`)) + 1;
  return Buffer.from(lines.slice(start, start + Number(header(text, name))).join(""), "base64");
}

function protectionOfVersion2(passphrase: string): Protection {
  const sha1 = (start: string) => createHash("sha1").update(start).update(passphrase).digest();
  const key = Buffer.concat([sha1("\0\0\0\0"), sha1("\0\0\0\x01")]).subarray(0, 32);
  return {
    key,
    iv: Buffer.alloc(16),
    macKey: sha1("putty-private-key-file-mac-key"),
    hash: "sha1",
  };
}

async function protectionOfVersion3(text: string, passphrase: string): Promise<Protection> {
  let derived = Buffer.alloc(0);
  if (passphrase) {
    const { argon2d, argon2i, argon2id } = await import("./argon2.ts");
    const flavour = header(text, "Key-Derivation").trim();
    const derive = flavour === "Argon2d" ? argon2d : flavour === "Argon2i" ? argon2i : argon2id;
    const bytes = await derive({
      password: passphrase,
      salt: Buffer.from(header(text, "Argon2-Salt"), "hex"),
      memorySize: Number(header(text, "Argon2-Memory")),
      iterations: Number(header(text, "Argon2-Passes")),
      parallelism: Number(header(text, "Argon2-Parallelism")),
      hashLength: 80,
      outputType: "binary",
    });
    derived = Buffer.from(bytes);
  }
  const [key, iv] = [derived.subarray(0, 32), derived.subarray(32, 48)];
  return { key, iv, macKey: derived.subarray(48), hash: "sha256" };
}

/** The two formats hold the same numbers in another order. */
function rearranged(publicKey: Buffer, privateKey: Buffer): string {
  const [open, secret] = [new Fields(publicKey), new Fields(privateKey)];
  const type = open.bytes();
  if (type.toString() === "ssh-ed25519") {
    return ed25519Key(open.bytes(), Buffer.concat([secret.bytes()], 32));
  }
  if (type.toString() === "ssh-rsa") {
    const [e, n] = [open.bytes(), open.bytes()];
    const [d, p, q, inverse] = [secret.bytes(), secret.bytes(), secret.bytes(), secret.bytes()];
    return opensshKey(publicKey, [type, n, e, d, inverse, p, q]);
  }
  if (!/^(ecdsa-|ssh-dss$)/.test(type.toString())) {
    throw new ErrandError("unsupported", `${type} keys cannot be used; use Ed25519, ECDSA or RSA`);
  }
  const fields = [type];
  while (!open.ended) fields.push(open.bytes());
  return opensshKey(publicKey, [...fields, secret.bytes()]);
}

/** Gives the key in OpenSSH's format. */
export async function fromPutty(text: string, given: string | undefined): Promise<string> {
  const [, version, type = ""] = /^PuTTY-User-Key-File-([23]): (\S+)/.exec(text) ?? [];
  if (!version)
    throw new ErrandError("unsupported", "only PuTTY keys of version 2 or 3 can be read");
  const encryption = header(text, "Encryption").trim();
  const locked = encryption !== "none";
  if (locked && !given) throw keyIsLocked();
  const passphrase = locked ? (given ?? "") : "";
  const { key, iv, macKey, hash } =
    version === "2"
      ? protectionOfVersion2(passphrase)
      : await protectionOfVersion3(text, passphrase);
  const [publicKey, stored] = [block(text, "Public-Lines"), block(text, "Private-Lines")];
  const privateKey = locked
    ? createDecipheriv("aes-256-cbc", key, iv).setAutoPadding(false).update(stored)
    : stored;
  const macWith = (comment: string) => {
    const labels = [type, encryption, comment].map((label) => Buffer.from(label));
    return createHmac(hash, macKey)
      .update(pack([...labels, publicKey, privateKey]))
      .digest("hex");
  };
  // Spaces after the comment may be its own, or an editor's.
  const comments = [header(text, "Comment"), header(text, "Comment").trimEnd()];
  if (!comments.map(macWith).includes(header(text, "Private-MAC").trim())) {
    throw locked ? wrongPassphrase() : new ErrandError("invalid_data", "the key is damaged");
  }
  return rearranged(publicKey, privateKey);
}
