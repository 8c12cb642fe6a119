import type { IncomingMessage } from "node:http";
import {
  type Context,
  ErrandError,
  type ErrorCode,
  formatDuration,
  type RunContext,
  sleep,
} from "@errand/sdk";
import {
  accessToken,
  answerDigest,
  basicCredentials,
  percentDecoded,
  retryAfterOf,
  routeTo,
  sendRequest,
  shown,
} from "@errand/sdk/network";
import { type Access, type Account, grantOf, setQueryField } from "./account.ts";
import type { Body } from "./body.ts";
import { Cookies } from "./cookies.ts";
import { joinHeaders } from "./headers.ts";
import { awaitTurn, sharePause } from "./rate-limit.ts";
import { checkBodyMayGo, nextHop, REDIRECTS } from "./redirects.ts";

/** Who is asking, and by which way. */
export interface Client extends Access {
  headers: Record<string, string>;
  account?: Account | undefined;
  cookies?: Cookies | undefined;
  /** The plugin's own proxy settings. */
  general: Parameters<typeof routeTo>[2];
}

export interface Exchange extends Client {
  url: URL;
  method: string;
  /** Headers that are sent unless `headers` has them. */
  defaults?: Record<string, string | undefined>;
  body?: Body | undefined;
  redirects: boolean;
  /** It only reads, so it may be sent again. By default the method tells. */
  isSafe?: boolean;
  /** The server that the login is for; by default that of `url`. */
  origin?: string;
}

export interface Answer {
  reply: IncomingMessage;
  /** After any redirects. */
  url: URL;
}

/** Runs can hide a text from their logs; an account's test writes none. */
export type Caller = Context & Partial<Pick<RunContext, "conceal" | "holdsSecret">>;

const MOST_REDIRECTS = 20;
const MOST_PAUSES = 6;
const LONGEST_WAIT = 2 * 60_000;
/** Headers that must not follow a redirect to another server. */
const PRIVATE = /^host$|auth|cookie|key|token|secret|session|pass|credential|signature/i;

export const isSafeMethod = (method: string): boolean => /^(GET|HEAD|OPTIONS)$/.test(method);

/** The login that a step gives, else the one in its URL. */
export function loginOf(given: Access, url: URL, { conceal }: Caller) {
  const user = given.user ?? (percentDecoded(url.username) || undefined);
  const password = given.password ?? (percentDecoded(url.password) || undefined);
  conceal?.(password ?? "");
  return { user, password };
}

/** Sends a request, logs in and follows redirects. */
async function follow(given: Exchange, context: Caller): Promise<Answer> {
  const { account, token, origin = given.url.origin } = given;
  const { user, password = "" } = loginOf(given, given.url, context);
  const basic =
    user !== undefined && given.auth !== "digest" ? basicCredentials(user, password) : undefined;
  if (basic) context.conceal?.(basic.slice("Basic ".length));
  const authorization = token === undefined ? basic : `Bearer ${token}`;
  let { url, method, body } = given;

  // Without a session, cookies last through the redirects, and only for the server that set them.
  const jars = new Map<string, Cookies>();
  const withKeys = (): URL => {
    const keyed = new URL(url);
    const keys = url.origin === origin ? Object.entries(account?.secretQuery ?? {}) : [];
    for (const [name, value] of keys) setQueryField(keyed, name, value);
    return keyed;
  };
  const send = async (Authorization: string | undefined) => {
    const isHome = url.origin === origin;
    const mayGo = ([name, value = ""]: [string, string | undefined]) =>
      (isHome || !(PRIVATE.test(name) || context.holdsSecret?.(value))) &&
      (body === given.body || !/^content-/i.test(name));
    const allowed = (headers: Exchange["defaults"] = {}) =>
      Object.fromEntries(Object.entries(headers).filter(mayGo));
    const cookies = given.cookies ?? jars.get(url.origin) ?? new Cookies();
    jars.set(url.origin, cookies);
    const Cookie = cookies.headerFor(url);
    const headers = joinHeaders(
      { "User-Agent": "Errand", Accept: "*/*", Cookie, "Content-Type": body?.type },
      allowed(given.defaults),
      isHome ? { ...account?.headers, ...account?.secretHeaders } : {},
      { Authorization: isHome ? Authorization : undefined },
      allowed(given.headers),
      { "Content-Length": body && String(body.length) },
    );
    if (isHome) await awaitTurn(account, context);
    const request = { url: withKeys(), method, headers, body: body?.read() };
    const reply = await sendRequest(request, routeTo(url, given, given.general), context.signal);
    await cookies.keep(url, reply.headers["set-cookie"]);
    return reply;
  };

  for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
    if (body) checkBodyMayGo(body, new URL(origin), url, context);
    let reply = await send(authorization);
    if (reply.statusCode === 401 && user !== undefined && url.origin === origin) {
      const login = { user, password, method, uri: url.pathname + withKeys().search };
      const answer = answerDigest(reply.headers["www-authenticate"] ?? "", login);
      if (answer) {
        reply.destroy();
        reply = await send(answer);
      }
    }
    const { statusCode: status = 0, headers } = reply;
    if (!given.redirects || !REDIRECTS.includes(status) || !headers.location) return { reply, url };
    reply.destroy();
    const location = Buffer.from(headers.location, "latin1").toString();
    ({ url, method, body } = nextHop({ url, method, body }, status, location, context));
  }
  throw new ErrandError("limit", `${shown(given.url)} redirects more than ${MOST_REDIRECTS} times`);
}

/** Sends it with the account's OAuth token, and once more with a new one if a stored one is refused. */
async function authorized(given: Exchange, context: Caller): Promise<Answer> {
  if (!given.account?.oauth) return follow(given, context);
  const grant = grantOf(given.account, given.general);
  const { token, isNew } = await accessToken(grant, context);
  const answer = await follow({ ...given, token }, context);
  // After a redirect, the request itself may have been carried out.
  const mayRepeat = answer.url === given.url || isSafeMethod(given.method);
  if (answer.reply.statusCode !== 401 || isNew || !mayRepeat) return answer;
  answer.reply.destroy();
  return follow({ ...given, token: (await accessToken(grant, context, token)).token }, context);
}

/** The pause that a reply asks for. Some servers, such as GitHub's, ask with status 403. */
function pauseAsked({ statusCode = 0, headers }: IncomingMessage, earlier: number) {
  const stated = [403, 429, 503].includes(statusCode) ? retryAfterOf(headers) : undefined;
  return stated ?? (statusCode === 429 ? 1000 * 2 ** earlier : undefined);
}

/** Gives the last reply, still to be read. A safe request waits while the server is busy. */
export async function exchange(given: Exchange, context: Caller): Promise<Answer> {
  const { isSafe = isSafeMethod(given.method), maxWait = LONGEST_WAIT } = given;
  let waited = 0;
  for (let pauses = 0; ; pauses++) {
    const answer = await authorized(given, context);
    const pause = pauseAsked(answer.reply, pauses);
    if (pause === undefined || !isSafe || pauses >= MOST_PAUSES) return answer;
    waited += pause;
    if (waited > maxWait || maxWait === 0) return answer;
    answer.reply.destroy();
    const busy = `${shown(answer.url)} answered ${answer.reply.statusCode}`;
    context.log.info(`${busy}; asking again in ${formatDuration(pause)}`);
    await sharePause(given.account, pause, context);
    await sleep(pause, context);
  }
}

const statusCodes: Record<number, ErrorCode> = {
  401: "authentication",
  403: "denied",
  404: "not_found",
  407: "authentication",
  410: "not_found",
};

export function statusError({ reply, url }: Answer, said = ""): ErrandError {
  const { statusCode: status = 0, statusMessage, headers } = reply;
  const excerpt = /^\s*</.test(said) ? "" : said.replace(/\s+/g, " ").trim().slice(0, 300);
  const retryAfter = retryAfterOf(headers);
  const pause = retryAfter ? `, and asks for a pause of ${formatDuration(retryAfter)}` : "";
  const message = `${shown(url)} answered ${status} ${statusMessage}`.trim() + pause;
  const code = statusCodes[status] ?? "http.status";
  return new ErrandError(code, excerpt ? `${message}: ${excerpt}` : message, { retryAfter });
}
