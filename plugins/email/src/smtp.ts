import { abortable, codeOf, ErrandError, explain, messageOf } from "@errand/sdk";
import {
  cut,
  dial,
  idleTimeoutOf,
  networkError,
  placeOf,
  secure,
  silence,
  tlsOptions,
  warnUnencrypted,
} from "@errand/sdk/network";
import type { SMTPTransportGetSocket } from "nodemailer/lib/smtp-transport";
import { inTime } from "./deadline.ts";
import { type LoginContext, withToken } from "./oauth.ts";
import type { MailServer } from "./server.ts";

function smtpError(error: unknown, server: MailServer): ErrandError {
  const [place, message] = [placeOf(server), messageOf(error)];
  const said: unknown = error instanceof Object && Reflect.get(error, "response");
  const code = codeOf(error);
  if (code === "EAUTH" || code === "ENOAUTH") {
    const refusal = `${place} did not accept the login of "${server.user}"`;
    return new ErrandError("authentication", `${refusal}: ${said || message}`);
  }
  if (code === "ETIMEDOUT") return silence(place, idleTimeoutOf(server));
  if (code === "ESTREAM") return explain(error);
  if (typeof said === "string") {
    return new ErrandError(
      said.startsWith("530") ? "authentication" : "denied",
      `${place}: ${message}`,
    );
  }
  return /closed unexpectedly|ECONNRESET|EPIPE/.test(message)
    ? cut(place)
    : networkError(error, place);
}

async function openTransport(server: MailServer, token: string | undefined, context: LoginContext) {
  const { createTransport } = await import("nodemailer");
  const { host, port, tls, user, password } = server;
  const plain = await dial(server, context.signal);
  const socket = tls === "implicit" ? await secure(plain, server, context.signal) : plain;
  const limit = idleTimeoutOf(server);
  const login = token ? { type: "OAuth2", user, accessToken: token } : { user, pass: password };
  const getSocket: SMTPTransportGetSocket = (_options, give) =>
    give(null, { connection: socket, secured: tls === "implicit" });
  let isEncrypted = tls === "implicit";
  // Only its log tells whether the library has upgraded the connection.
  const note = (_entry: unknown, said: unknown) => {
    isEncrypted ||= said === "Connection upgraded with STARTTLS";
  };
  const transport = createTransport({
    host,
    port,
    getSocket,
    secure: tls === "implicit",
    requireTLS: tls === "explicit",
    ignoreTLS: tls === "none",
    tls: tlsOptions(server),
    auth: user && (token || password !== undefined) ? login : undefined,
    greetingTimeout: limit,
    socketTimeout: limit,
    disableUrlAccess: true,
    logger: { trace: note, debug: note, info: note, warn: note, error: note, fatal: note },
  });
  return {
    transport,
    end: () => void socket.destroy(),
    traffic: () => plain.bytesWritten,
    isEncrypted: () => isEncrypted,
  };
}

type Transport = Awaited<ReturnType<typeof openTransport>>["transport"];

/** Gives `work` a connection to an SMTP server, for one message. */
export function withSmtp<T>(
  server: MailServer,
  context: LoginContext,
  work: (transport: Transport) => Promise<T>,
): Promise<T> {
  return withToken(server, context, async (token) => {
    const { transport, end, traffic, isEncrypted } = await openTransport(server, token, context);
    try {
      const result = await inTime({ server, end, traffic }, () =>
        abortable(work(transport), context.signal),
      );
      if (server.tls === "auto" && !isEncrypted()) warnUnencrypted(server, context.log);
      return result;
    } catch (error) {
      end();
      throw smtpError(error, server);
    }
  });
}
