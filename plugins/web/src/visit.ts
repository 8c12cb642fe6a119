import {
  abortable,
  codeOf,
  ErrandError,
  messageOf,
  type Params,
  p,
  type RunContext,
  type Template,
} from "@errand/sdk";
import { buildUrl, handleFailure, onFailureParam } from "@errand/sdk/network";
import type { Frame } from "playwright-core";
import type { Settings } from "./browser.ts";
import { loadError, pageError } from "./faults.ts";
import { profileFile } from "./profile.ts";
import { keepScreenshot } from "./screenshots.ts";
import { Session, sessions } from "./session.ts";
import { downloadingShownFiles } from "./shown-files.ts";

export const urlParam = p
  .template("The page to open; by default the one that the last step left")
  .optional();

export const onFailure = onFailureParam("a page whose status is 400 or more");

export const visitParams = {
  user: p.text("The user name, for a site that asks with Basic or Digest").optional(),
  password: p.secret("The user's password").optional(),
  visible: p
    .boolean("Show the browser's window; by default it stays as it is, or hidden")
    .optional(),
  profile: p.text("A name under which cookies and logins are kept from run to run").optional(),
  onFailure,
};

export type Visiting = Partial<Params<typeof visitParams>> & {
  url?: Template | undefined;
  downloadTo?: string | undefined;
};
type Context = RunContext<Settings>;

/** Only a task's author can point the browser at a local file, and never a variable's value. */
export function addressOf(url: Template): URL {
  const [first] = url;
  return buildUrl(
    url,
    first?.value === undefined && first?.text.startsWith("file:") ? ["file"] : ["http", "https"],
  );
}

/** Gives the run's browser, or another if the step needs that, and the page to go on with in it. */
async function sessionFor(
  given: Visiting,
  context: Context,
): Promise<{ session: Session; url?: string | undefined }> {
  const url = given.url && addressOf(given.url).href;
  const held = url && !sessions.has(context) ? undefined : await sessions.use(context);
  const old = held?.isOpen || !url ? held : undefined;
  const profile = given.profile ? profileFile(given.profile, context) : held?.opening.profile;
  const visible = given.visible ?? held?.opening.visible ?? false;
  const sameProfile = old && old.opening.profile === profile;
  if (sameProfile && old.opening.visible === visible) return { session: old, url };
  if (!url)
    context.log.warning(
      "the page is loaded afresh in another browser; set visible and profile on the first step",
    );
  const current = url ?? old?.page.url();
  const data = sameProfile ? await old.siteData() : undefined;
  const session = await sessions.open(context, undefined, () =>
    Session.open({ visible, profile, data }, context),
  );
  return { session, url: current };
}

/** Does something that may load a page, and waits for the outcome. `frame` is where it acts. */
export async function loading(
  { onFailure = "error" }: Visiting,
  session: Session,
  context: Context,
  act: () => Promise<unknown>,
  frame?: Frame,
): Promise<void> {
  const { traffic } = session;
  context.signal.throwIfAborted();
  traffic.begin(frame);
  await act();
  await traffic.settle(context.settings.patience, context.signal);
  if (traffic.failure) throw traffic.failure;
  if (traffic.refusal) handleFailure(onFailure, traffic.refusal, context);
  await session.page.waitForLoadState();
}

async function go(session: Session, url: string): Promise<void> {
  await session.page.goto(url, { waitUntil: "commit" }).catch((error: unknown) => {
    if (/Download is starting|RESPONSE_CODE/.test(messageOf(error))) return;
    const fault = /net::\w+/.exec(messageOf(error))?.[0];
    throw fault ? loadError(url, fault) : error;
  });
}

/** Gives `work` the run's browser, on the step's page. */
export async function visit<T>(
  given: Visiting,
  context: Context,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const { user: username, password = "" } = given;
  if (!username && password) throw new ErrandError("missing_value", "password needs user");
  const { session, url } = await sessionFor(given, context);
  let place = url ?? session.page.url();
  session.earlierDownloads = session.downloads.length;
  const all = async () => {
    // Only the step's own site is told the password, wherever it leads.
    if (username)
      await session.tabs.setHTTPCredentials({ username, password, origin: new URL(place).origin });
    if (url) await loading(given, session, context, () => go(session, url));
    if (!session.page.url().startsWith("about:")) place = session.page.url();
    return work(session);
  };
  const done = given.downloadTo ? downloadingShownFiles(session.browser, session.tabs, all) : all();
  return abortable(done, context.signal).catch(async (error: unknown) => {
    const isTimeout = context.signal.aborted && codeOf(context.signal.reason) === "timeout";
    const isFailure = !context.signal.aborted && error instanceof Error;
    if (context.settings.screenshots && (isFailure || isTimeout))
      await keepScreenshot(session, context);
    throw isFailure ? pageError(error, place, context.settings.patience) : error;
  });
}
