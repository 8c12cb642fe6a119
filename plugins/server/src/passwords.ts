import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { ErrandError } from "@errand/sdk";

const COST = 2 ** 15;
const SHORTEST = 8;

function derive(password: string, salt: string, cost: number): Promise<Buffer> {
  const options = { N: cost, r: 8, p: 3, maxmem: 256 * 8 * cost };
  return new Promise((resolve, reject) => {
    scrypt(password.normalize(), salt, 32, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

/** Gives `scrypt$cost$salt$key`, so that the cost can rise without locking anyone out. */
export async function hashPassword(password: string): Promise<string> {
  if (password.length < SHORTEST) {
    throw new ErrandError("invalid_value", `a password needs at least ${SHORTEST} characters`);
  }
  const salt = randomBytes(16).toString("hex");
  return ["scrypt", COST, salt, (await derive(password, salt, COST)).toString("hex")].join("$");
}

/** Takes as long without a hash, so that the time does not tell which users exist. */
export async function passwordFits(password: string, hash: string | undefined): Promise<boolean> {
  const [, cost = COST, salt = "", key = ""] = hash?.split("$") ?? [];
  const [given, stored] = [await derive(password, salt, Number(cost)), Buffer.from(key, "hex")];
  return given.length === stored.length && timingSafeEqual(given, stored);
}
