import { listRemotes, loadRemote } from "@errand/lib-remote/saved";
import { sendForJson } from "@errand/lib-remote/transport";
import {
  API_PREFIX,
  codeOf,
  ErrandError,
  isRecord,
  messageOf,
  route,
  toText,
  type Value,
  type Verb,
} from "@errand/sdk";

const verbs: Verb[] = ["GET", "POST", "PUT", "PATCH", "DELETE"];

export const remotes = route({
  title: "List the saved remote hosts",
  role: "admin",
  handle: async (_, { host }) => ({
    body: (await listRemotes(host)).map(({ name, url }) => ({ name, url })),
  }),
});

/** The browser has neither a remote's token nor its pinned certificate, so its requests go this way. */
export const callRemote = route({
  title: "Pass a request on to a saved remote host",
  role: "admin",
  async handle({ params, body: given }, { host, signal }) {
    const request = isRecord(given) ? given : {};
    const [verb, path] = [verbs.find((each) => each === request.verb), toText(request.path)];
    if (!verb || !path.startsWith(`${API_PREFIX}/`)) {
      throw new ErrandError("invalid_value", `give a verb, and a path under ${API_PREFIX}`);
    }
    const remote = await loadRemote(host, params.name ?? "");
    const body = toText(request.body) || undefined;
    const result = await sendForJson<Value>(remote, { verb, path, body }, signal).catch(
      (error: unknown) => {
        // It is the remote that wants a new sign-in, and not this host.
        if (codeOf(error) !== "authentication") throw error;
        throw new ErrandError("connection", `${remote.name}: ${messageOf(error)}`);
      },
    );
    return { body: { result } };
  },
});
