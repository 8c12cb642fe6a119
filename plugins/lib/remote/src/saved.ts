import { didYouMean, ErrandError, fieldsOf, isRecord, toText, type Value } from "@errand/sdk/base";
import type { Host } from "@errand/sdk/host";

export interface Address {
  url: string;
  /** The certificate that was seen when it was added; absent for one that an authority vouches for. */
  fingerprint?: string | undefined;
}

export interface Remote extends Address {
  name: string;
  token: string;
}

const place = { plugin: "host", scope: "remotes" };
const secretOf = (name: string) => `remote/${name}`;

function addressIn(stored: Value | undefined): Address {
  const { url, fingerprint } = isRecord(stored) ? stored : {};
  return { url: toText(url), fingerprint: toText(fingerprint) || undefined };
}

export async function listRemotes(local: Host): Promise<(Address & { name: string })[]> {
  return fieldsOf(await local.call("state.read", place)).map(([name, stored]) => ({
    name,
    ...addressIn(stored),
  }));
}

/** The token is stored as a secret too, which has the store encrypt everything that holds it. */
export async function saveRemote(local: Host, { name, ...remote }: Remote): Promise<void> {
  await local.call("secrets.set", { name: secretOf(name), value: remote.token });
  await local.call("state.write", { ...place, changes: { [name]: { format: 1, ...remote } } });
}

export async function loadRemote(local: Host, name: string): Promise<Remote> {
  const all = await local.call("state.read", place);
  const stored = Object.hasOwn(all, name) ? all[name] : undefined;
  if (isRecord(stored)) return { name, ...addressIn(stored), token: toText(stored.token) };
  const hint = didYouMean(name, Object.keys(all)) || `; add it: errand remote add ${name} <url>`;
  throw new ErrandError("not_found", `no remote "${name}"${hint}`);
}

export async function forgetRemote(local: Host, name: string): Promise<void> {
  await local.call("state.write", { ...place, changes: { [name]: null } });
  if ((await local.call("secrets.list", {})).includes(secretOf(name)))
    await local.call("secrets.unset", { name: secretOf(name) });
}
