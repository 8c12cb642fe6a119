import { createCipheriv, createDecipheriv, createECDH, hkdfSync, randomBytes } from "node:crypto";

const [NONCE, TAG] = [12, 16];

export interface Cipher {
  seal(plain: Buffer): Buffer;
  /** Undefined for what the other party did not seal. */
  open(sealed: Buffer): Buffer | undefined;
}

/** A key pair that lives in one process's memory. Its public half is an address in the cluster. */
export class Identity {
  readonly #pair = createECDH("prime256v1");
  readonly id = this.#pair.generateKeys("hex", "compressed");

  /** Only the two parties can work it out, and only if they have the same `key` setting. */
  cipherWith(other: string, key = ""): Cipher {
    const secret = this.#pair.computeSecret(other, "hex");
    const keyOf = (sender: string) => Buffer.from(hkdfSync("sha256", secret, key, sender, 32));
    const [ours, theirs] = [keyOf(this.id), keyOf(other)];
    return {
      seal(plain) {
        const nonce = randomBytes(NONCE);
        const cipher = createCipheriv("aes-256-gcm", ours, nonce);
        return Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
      },
      open(sealed) {
        try {
          const nonce = sealed.subarray(0, NONCE);
          const decipher = createDecipheriv("aes-256-gcm", theirs, nonce, { authTagLength: TAG });
          decipher.setAuthTag(sealed.subarray(-TAG));
          return Buffer.concat([decipher.update(sealed.subarray(NONCE, -TAG)), decipher.final()]);
        } catch {
          return undefined;
        }
      },
    };
  }
}
