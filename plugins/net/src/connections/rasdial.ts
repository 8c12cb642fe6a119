import { askProgram } from "@errand/lib-programs";
import { ErrandError, type ErrorCode } from "@errand/sdk";
import type { Dialer } from "./dialer.ts";

const codes: Record<number, ErrorCode> = { 623: "not_found", 691: "authentication" };

/** `encoding` is the console's code page. */
export function rasdial(encoding: string): Dialer {
  const ask = async (args: string[], attempt: string, signal: AbortSignal): Promise<string> => {
    const answer = await askProgram("rasdial", args, { signal, encoding, comesWith: "Windows" });
    if (answer.exitCode === 0) return answer.output;
    const message = `Windows could not ${attempt}: ${answer.complaint}`;
    throw new ErrandError(codes[answer.exitCode] ?? "connection", message);
  };
  return {
    // Its headings are translated, but each connection's name has a line to itself.
    isUp: async (name, signal) =>
      (await ask([], "list the connections", signal))
        .split("\n")
        .some((line) => line.trim().toLowerCase() === name.toLowerCase()),
    async up(name, { user, password, domain, callback }, signal) {
      if (password !== undefined && !user)
        throw new ErrandError("missing_value", "password needs user");
      const words = [name, user, password].filter((word) => word !== undefined);
      if (words.some((word) => word.startsWith("/"))) {
        const cause = "rasdial takes a name or password that starts with / for an option";
        throw new ErrandError("invalid_value", cause);
      }
      if (domain) words.push(`/DOMAIN:${domain}`);
      if (callback) words.push(`/CALLBACK:${callback}`);
      await ask(words, `connect "${name}"`, signal);
    },
    async down(name, signal) {
      await ask([name, "/DISCONNECT"], `disconnect "${name}"`, signal);
    },
  };
}
