import { existsSync } from "node:fs";
import { ErrandError, type RunContext, toText } from "@errand/sdk";
import type { AnyAuthMethod, Prompt } from "ssh2";
import type { SshServer } from "./connect.ts";
import { loadKey } from "./keys.ts";

/** Asks the person who started the run. */
export type Ask = RunContext["prompt"];

const WINDOWS_AGENT = String.raw`\\.\pipe\openssh-ssh-agent`;

function usualAgent(): string | undefined {
  if (process.env.SSH_AUTH_SOCK || process.platform !== "win32") return process.env.SSH_AUTH_SOCK;
  return existsSync(WINDOWS_AGENT) ? WINDOWS_AGENT : "pageant";
}

/** Answers a server's questions: with the password, then the given answers, then by asking. */
export function answerer({ password, answers = [] }: SshServer, ask: Ask | undefined) {
  const left = [...answers];
  let unused = password;
  return async ({ prompt, echo }: Prompt): Promise<string> => {
    const wantsPassword = !echo && (left.length === 0 || /passw/i.test(prompt));
    if (unused !== undefined && wantsPassword) {
      const answer = unused;
      unused = undefined;
      return answer;
    }
    const given = left.shift();
    if (given !== undefined) return given;
    if (ask) return toText(await ask({ kind: echo ? "text" : "secret", text: prompt.trim() }));
    const advice = /passw/i.test(prompt) ? "give the password" : "give answers";
    throw new ErrandError("authentication", `the server asks "${prompt.trim()}"; ${advice}`);
  };
}

/** The ways to log in that the server's fields allow, apart from answering questions. */
export async function loginMethods(server: SshServer, username: string): Promise<AnyAuthMethod[]> {
  const { key, passphrase, password } = server;
  const agent = server.agent ?? (key || password !== undefined ? undefined : usualAgent());
  const methods: AnyAuthMethod[] = [];
  if (key) methods.push({ type: "publickey", username, key: await loadKey(key, passphrase) });
  if (agent) methods.push({ type: "agent", username, agent });
  if (password !== undefined) methods.push({ type: "password", username, password });
  return methods;
}
