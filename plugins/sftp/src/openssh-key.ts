import type { JsonWebKey } from "node:crypto";
import { ErrandError } from "@errand/sdk";
import { pack } from "./protocol/wire.ts";

const EMPTY = Buffer.alloc(0);

export const keyIsLocked = () =>
  new ErrandError("missing_value", "the key is encrypted; give its passphrase");
export const wrongPassphrase = () =>
  new ErrandError("authentication", "the passphrase does not open the key");

/** Writes a key in OpenSSH's format, unencrypted, for the SSH library to read from memory. */
export function opensshKey(publicKey: Buffer, fields: Buffer[]): string {
  const secret = pack([0, 0, ...fields, EMPTY]);
  const padding = Buffer.from([1, 2, 3, 4, 5, 6, 7]).subarray(0, (8 - (secret.length % 8)) % 8);
  const none = Buffer.from("none");
  const body = pack([none, none, EMPTY, 1, publicKey, Buffer.concat([secret, padding])]);
  const text = Buffer.concat([Buffer.from("openssh-key-v1\0"), body]).toString("base64");
  return `-----BEGIN OPENSSH PRIVATE KEY-----\n${text}\n-----END OPENSSH PRIVATE KEY-----`;
}

export function ed25519Key(point: Buffer, seed: Buffer): string {
  const type = Buffer.from("ssh-ed25519");
  return opensshKey(pack([type, point]), [type, point, Buffer.concat([seed, point])]);
}

export function fromJsonWebKey({ x = "", d = "" }: JsonWebKey): string {
  return ed25519Key(Buffer.from(x, "base64url"), Buffer.from(d, "base64url"));
}
