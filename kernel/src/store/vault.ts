import { createCipheriv, createDecipheriv, createHash, randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { ErrandError } from "@errand/sdk/base";
import { inject, injectable } from "tsyringe";
import { Home } from "../home.ts";
import { Database } from "./database.ts";

const SEALED = "sealed1:";
const NONCE = 12;
const TAG = 16;

export const isSealed = (text: string): boolean => text.startsWith(SEALED);

/** Encrypts with the home's key (AES-256-GCM), which is made when first needed. */
@injectable()
export class Vault {
  readonly #file: string;
  #key: Buffer | undefined;

  constructor(
    @inject(Home) home: Home,
    @inject(Database) private readonly database: Database,
  ) {
    this.#file = home.file("secret.key");
  }

  key(): Buffer {
    this.#key ??= this.verify();
    return this.#key;
  }

  /** Reads the key afresh. Throws if there are secrets, and it is missing or not the one for them. */
  verify(): Buffer {
    const inUse = this.database.row("SELECT 1 FROM secrets") && this.database.fact("key");
    if (!inUse && !existsSync(this.#file)) {
      this.database.lock();
      const text = `${randomBytes(32).toString("base64")}\n`;
      if (!existsSync(this.#file)) writeFileSync(this.#file, text, { mode: 0o600, flush: true });
    }
    const material = existsSync(this.#file) ? readFileSync(this.#file, "utf8").trim() : undefined;
    const digest = (purpose: string) =>
      createHash("sha256").update(`${purpose} ${material}`).digest();
    const fingerprint = digest("fingerprint").toString("hex");
    if (!material || (inUse && inUse !== fingerprint)) {
      const cause = material
        ? "is not the key that the secrets were stored with"
        : "is missing or empty";
      const remedy = "put the right file back, or remove every secret and set them again";
      throw new ErrandError("store", `the key file ${this.#file} ${cause}; ${remedy}`);
    }
    if (this.database.fact("key") !== fingerprint) this.database.setFact("key", fingerprint);
    return digest("key");
  }

  seal(text: string): string {
    const nonce = randomBytes(NONCE);
    const cipher = createCipheriv("aes-256-gcm", this.key(), nonce);
    const body = Buffer.concat([cipher.update(text), cipher.final()]);
    return SEALED + Buffer.concat([nonce, cipher.getAuthTag(), body]).toString("base64");
  }

  /** Gives text that was never sealed as it is. */
  open(stored: string): string {
    if (!isSealed(stored)) return stored;
    const bytes = Buffer.from(stored.slice(SEALED.length), "base64");
    const decipher = createDecipheriv("aes-256-gcm", this.key(), bytes.subarray(0, NONCE));
    try {
      decipher.setAuthTag(bytes.subarray(NONCE, NONCE + TAG));
      return Buffer.concat([
        decipher.update(bytes.subarray(NONCE + TAG)),
        decipher.final(),
      ]).toString();
    } catch {
      throw new ErrandError("store", `a stored value was not sealed with the key in ${this.#file}`);
    }
  }
}
