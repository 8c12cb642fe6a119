import { ErrandError, p, type RunContext, type RunInfo, render, type Template } from "@errand/sdk";
import { Session } from "./session.ts";
import { type Settings, targetOf } from "./settings.ts";
import { parseTarget, passwordsIn, type Target } from "./target.ts";

export const connectionParam = p
  .template(
    "An account, a URL or a `Key=Value;` string; by default that of the `sql.transaction` around the step, or the only account",
    "connection",
  )
  .optional()
  .meta({ setting: "accounts" });

/** A variable stays one value: encoded as a URL's password, and braced as the value of a key. */
function connectionText(template: Template): string {
  const typed = render(template, () => "\0");
  let before = "";
  for (const { text, value } of template) {
    const inLogOn = /^\w+:\/\/[^@/]*$/.test(before) && typed.includes("@");
    const afterKey = /^[^:]*=/.test(typed) && /=\s*$/.test(before) && /[;"'{}]|^\s|\s$/.test(text);
    if (value === undefined) before += text;
    else if (inLogOn) before += encodeURIComponent(text);
    else before += afterKey ? `{${text.replaceAll("}", "}}")}}` : text;
  }
  return before;
}

function namedTarget(connection: Template | undefined, context: RunContext<Settings>): Target {
  const { accounts } = context.settings;
  const text = connection ? connectionText(connection) : accounts.names[0];
  if (text === undefined || (!connection && accounts.names.length > 1)) {
    throw new ErrandError("missing_value", "give a connection, such as sqlite:data.db");
  }
  if (accounts.names.includes(text)) return targetOf(accounts.get(text), context.home.work);
  // Concealed before it is parsed, since a malformed one would show in the trace too.
  for (const password of passwordsIn(text)) context.conceal(password);
  const target = parseTarget(text, context.run.folder) ?? targetOf(accounts.get(text), "");
  if (target.password) context.conceal(target.password);
  return target;
}

/** For each run, the databases of the `sql.transaction` blocks that it is in, outermost first. */
export const blocks = new WeakMap<RunInfo, Target[]>();

export function targetFor(connection: Template | undefined, context: RunContext<Settings>): Target {
  const around = connection ? undefined : blocks.get(context.run)?.at(-1);
  if (around) return around;
  const target = namedTarget(connection, context);
  return { ...target, timeout: target.timeout ?? context.settings.timeout };
}

/** A step's database, if it works in the open transaction of the outermost `sql.transaction`. */
export function targetInBlock(
  connection: Template | undefined,
  context: RunContext<Settings>,
): Target | undefined {
  const [outermost] = blocks.get(context.run) ?? [];
  if (!outermost) return undefined;
  const target = targetFor(connection, context);
  const session = sessionFor(target, context);
  return session.inTransaction && session === sessionFor(outermost, context) ? target : undefined;
}

const sessions = new WeakMap<RunInfo, Map<string, Session>>();
/** The steps in a block all ask with its one target. */
const keys = new WeakMap<Target, string>();

/** No step opens a database: a run keeps each one that it has used, until it ends. */
export function sessionFor(target: Target, context: RunContext): Session {
  const { run, log } = context;
  const held = sessions.get(run) ?? new Map<string, Session>();
  const key = keys.get(target) ?? JSON.stringify(target);
  keys.set(target, key);
  const known = held.get(key);
  if (known) return known;
  const trackProcess = (pid: number) => context.trackProcess(pid);
  const options = { create: !run.dryRun, readOnly: run.dryRun, trackProcess };
  const session = new Session(target, options, log);
  sessions.set(run, held.set(key, session));
  context.defer(
    () => session.close(),
    () => !session.inTransaction,
  );
  return session;
}
