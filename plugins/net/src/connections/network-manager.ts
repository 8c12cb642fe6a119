import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { askProgram } from "@errand/lib-programs";
import { didYouMean, ErrandError } from "@errand/sdk";
import type { Dialer } from "./dialer.ts";

/** Where each type of connection keeps its password, if not under its own name. */
const secrets: Record<string, string> = {
  vpn: "vpn.secrets.password",
  "802-11-wireless": "802-11-wireless-security.psk",
};

async function nmcli(args: string[], attempt: string, signal: AbortSignal): Promise<string> {
  const { exitCode, output, complaint } = await askProgram("nmcli", args, {
    signal,
    comesWith: "NetworkManager",
  });
  if (exitCode === 0) return output;
  const code = /secrets were required|no valid secrets/i.test(complaint)
    ? "authentication"
    : "connection";
  throw new ErrandError(code, `NetworkManager could not ${attempt}: ${complaint}`);
}

async function find(wanted: string, signal: AbortSignal) {
  const args = [
    "--terse",
    "--escape",
    "no",
    "--fields",
    "UUID,TYPE,STATE,NAME",
    "connection",
    "show",
  ];
  const lines = (await nmcli(args, "list the connections", signal)).split("\n").filter(Boolean);
  const all = lines.map((line) => {
    const [uuid = "", type = "", state, ...name] = line.split(":");
    return { uuid, type, isUp: state === "activated", name: name.join(":") };
  });
  const named = all.filter(({ name, uuid }) => name === wanted || uuid === wanted);
  const found = named.find(({ isUp }) => isUp) ?? named[0];
  if (found) return found;
  const hint = didYouMean(
    wanted,
    all.map(({ name }) => name),
  );
  throw new ErrandError("not_found", `NetworkManager has no connection "${wanted}"${hint}`);
}

/** A password file has backslash escapes, and its values are trimmed. */
const escaped = (text: string) =>
  text.replace(/[\\ \t\r\n]/g, (sign) => `\\${sign.charCodeAt(0).toString(8).padStart(3, "0")}`);

export const networkManager: Dialer = {
  isUp: async (name, signal) => (await find(name, signal)).isUp,
  async up(name, { password, user, domain, callback }, signal) {
    if (user || domain || callback) {
      const advice = "NetworkManager keeps them in the connection itself";
      throw new ErrandError("unsupported", `user, domain and callback are for Windows; ${advice}`);
    }
    const { uuid, type } = await find(name, signal);
    const up = (...more: string[]) =>
      nmcli(["connection", "up", "uuid", uuid, ...more], `connect "${name}"`, signal);
    if (password === undefined) return void (await up());
    // Other users could read a password in the command line.
    const folder = await mkdtemp(path.join(tmpdir(), "errand-"));
    try {
      const file = path.join(folder, "secrets");
      await writeFile(file, `${secrets[type] ?? `${type}.password`}:${escaped(password)}\n`);
      await up("passwd-file", file);
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  },
  async down(name, signal) {
    const { uuid } = await find(name, signal);
    await nmcli(["connection", "down", "uuid", uuid], `disconnect "${name}"`, signal);
  },
};
