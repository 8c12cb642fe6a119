import * as z from "zod";
import { type Endpoint, endpoint } from "./endpoint.ts";
import type { Lock } from "./lock.ts";

const input = { password: z.string().max(1024) };

export function lockEndpoints(lock: Lock): Endpoint[] {
  return [
    endpoint({
      id: "lock.get",
      route: ["GET", "/lock"],
      summary: "Whether editing in the browser is locked",
      access: "viewer",
      input: {},
      output: z.object({ locked: z.boolean() }),
      handle: async () => ({ locked: await lock.isOn() }),
    }),
    endpoint({
      id: "lock.set",
      route: ["PUT", "/lock"],
      summary: "Lock editing in the browser with a password; bearer tokens are not affected",
      access: "admin",
      input,
      handle: ({ password }) => lock.set(password),
    }),
    endpoint({
      id: "lock.open",
      route: ["POST", "/unlock"],
      summary: "Lift the lock with its password",
      access: "operator",
      perMinute: 10,
      input,
      handle: ({ password }) => lock.open(password),
    }),
  ];
}
