import { p, type RunContext, resource, type Template } from "@errand/sdk";
import type { CookieJar } from "tough-cookie";

export const sessionParam = p
  .text("A name under which this run's requests share their cookies")
  .optional();

/** Shorter values are settings such as a language, and hiding them would garble the log. */
const SHORTEST_SECRET = 12;

/** How many replies to one typed address have their cookies hidden, where there is no session. */
const MOST_HIDDEN = 100;

function concealValues(lines: string[], conceal: (text: string) => void): void {
  for (const line of lines) {
    const value = line
      .replace(/;.*/s, "")
      .replace(/^[^=]*=/, "")
      .trim()
      .replace(/^"(.*)"$/, "$1");
    if (value.length >= SHORTEST_SECRET) conceal(value);
  }
}

const repliesHidden = new WeakMap<RunContext["run"], Map<string, number>>();

/**
 * Hides the cookies in a result. A client without a session is often given new ones with every reply,
 * and each text to hide slows the run, so a long loop stops well after the passes that are traced.
 */
export function concealCookies(lines: string[], url: Template, { run, conceal }: RunContext): void {
  if (lines.length === 0) return;
  const typed = url.map(({ text, value }) => (value === undefined ? text : "*")).join("");
  const counts = repliesHidden.get(run) ?? new Map<string, number>();
  const count = (counts.get(typed) ?? 0) + 1;
  repliesHidden.set(run, counts.set(typed, count));
  if (count <= MOST_HIDDEN) concealValues(lines, conceal);
}

/** Cookies, kept and sent by a browser's rules. */
export class Cookies {
  #jar: CookieJar | undefined;

  constructor(private readonly conceal?: (text: string) => void) {}

  get isEmpty(): boolean {
    return this.#jar === undefined;
  }

  async keep(url: URL, lines: string[] = []): Promise<void> {
    if (lines.length === 0) return;
    const { CookieJar } = await import("tough-cookie");
    this.#jar ??= new CookieJar(undefined, { looseMode: true });
    const texts = lines.map((line) => Buffer.from(line, "latin1").toString());
    for (const text of texts) this.#jar.setCookieSync(text, url.href, { ignoreError: true });
    if (this.conceal) concealValues(texts, this.conceal);
  }

  headerFor(url: URL): string | undefined {
    return this.#jar?.getCookieStringSync(url.href) || undefined;
  }
}

const sessions = resource<Cookies>({
  title: "cookie session",
  openedBy: "a request with that session",
  close: () => undefined,
  canReopen: ({ isEmpty }) => isEmpty,
});

/** The cookies of a session, which its first request begins. */
export async function cookiesOf(session: string | undefined, context: RunContext) {
  if (session === undefined) return undefined;
  if (sessions.has(context, session)) return sessions.use(context, session);
  return sessions.open(context, session, () => new Cookies(context.conceal));
}
