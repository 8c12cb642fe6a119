import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { setTimeout as pause } from "node:timers/promises";
import { parseXml, type XmlElement } from "@errand/lib-xml-reply";
import { abortable, ErrandError } from "@errand/sdk";
import { type RepeatableRequest, readWhole, routeTo, WebClient } from "@errand/sdk/network";
import aws4 from "aws4";
import { addressOf, type Bucket, likelyRegion } from "./account.ts";
import { isPassing, type Refusal, refusalError, refusalOf } from "./faults.ts";

export interface S3Request {
  method: string;
  /** Without one, the request is about the bucket. */
  key?: string;
  query?: Record<string, string>;
  headers?: Record<string, string>;
  /** XML, or a file's content, whose headers must then give its length and digest. */
  body?: string | RepeatableRequest["body"];
  /** Completes the words "could not". */
  attempt: string;
}

/** The waits before a request is tried again, when the store says that it is busy. */
const RESTS = [200, 1000, 3000];

const CONDITIONS = ["If-None-Match", "If-Match", "x-amz-copy-source-if-match"];

const encode = (text: string) =>
  encodeURIComponent(text).replace(
    /[!'()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
  );

export const encodeKey = (key: string): string => key.split("/").map(encode).join("/");

/** Signed requests to one bucket. */
export class S3Client {
  readonly #web: WebClient;
  #region: string;
  /** The conditions that this store has refused, as some compatible ones do. */
  readonly #refused = new Set<string>();

  constructor(readonly account: Bucket) {
    this.#region = likelyRegion(account);
    this.#web = new WebClient((url) => routeTo(url, account));
  }

  get place(): string {
    const { host } = new URL(addressOf({ ...this.account, pathStyle: true }, this.#region));
    return `${host}/${this.account.bucket}`;
  }

  isOpen = (): boolean => !this.#web.signal.aborted;
  close = (): void => this.#web.close(this.place);

  #sign(request: Omit<S3Request, "attempt">, signQuery = false) {
    const { method, key, query = {}, headers = {} } = request;
    const { keyId: accessKeyId, secret: secretAccessKey, sessionToken } = this.account;
    const path = key === undefined ? "" : `/${encodeKey(key)}`;
    const url = new URL(addressOf(this.account, this.#region) + path);
    const pairs = Object.entries(query).map(([name, value]) => `${name}=${encode(value)}`);
    url.search = pairs.join("&");
    if (!accessKeyId || !secretAccessKey) return { url, method, headers };
    const where = { host: url.host, path: url.pathname + url.search };
    const signed = aws4.sign(
      { ...where, method, headers, signQuery, service: "s3", region: this.#region },
      { accessKeyId, secretAccessKey, ...(sessionToken && { sessionToken }) },
    );
    const texts = Object.entries(signed.headers ?? {}).map(([name, value]) => [name, `${value}`]);
    return { url: new URL(url.origin + signed.path), method, headers: Object.fromEntries(texts) };
  }

  /** An address that lets anyone make this one kind of request for a while. */
  link(method: string, key: string, seconds: number): string {
    const query = { "X-Amz-Expires": String(seconds) };
    return this.#sign({ method, key, query }, true).url.href;
  }

  #sendOnce({ body, ...request }: S3Request): Promise<IncomingMessage> {
    const isFile = typeof body === "function";
    const bytes = Buffer.from(isFile ? "" : (body ?? ""));
    const headers: Record<string, string> = {
      ...(/^(PUT|POST)$/.test(request.method) && { "Content-Length": String(bytes.length) }),
      ...request.headers,
      "X-Amz-Content-Sha256": isFile
        ? "UNSIGNED-PAYLOAD"
        : createHash("sha256").update(bytes).digest("hex"),
    };
    for (const name of this.#refused) delete headers[name];
    const content = isFile ? body : bytes.length > 0 ? () => [bytes] : undefined;
    return this.#web.send({ ...this.#sign({ ...request, headers }), body: content });
  }

  async #readXml(reply: IncomingMessage): Promise<XmlElement | undefined> {
    return parseXml(String(await readWhole(reply, this.place)));
  }

  /** Learns from a refusal. Gives true if the request would now be a different one. */
  #adapts({ status, region }: Refusal, { headers }: S3Request): boolean {
    if (region && region !== this.#region && !this.account.region && /^[\w-]+$/.test(region)) {
      this.#region = region;
      return true;
    }
    const condition = CONDITIONS.find((name) => headers?.[name]);
    if (status !== 501 || !condition) return false;
    this.#refused.add(condition);
    return true;
  }

  /** `read` gives the outcome of a reply that has a good status, or finds a refusal in it. */
  async #exchange<T>(
    request: S3Request,
    read: (reply: IncomingMessage) => Promise<{ outcome: T } | Refusal>,
  ): Promise<T> {
    for (let tries = 0; ; tries++) {
      const reply = await this.#sendOnce(request);
      const { statusCode: status = 0, headers } = reply;
      const region = headers["x-amz-bucket-region"]?.toString();
      const answer =
        status < 300 ? await read(reply) : refusalOf(status, await this.#readXml(reply), region);
      if ("outcome" in answer) return answer.outcome;
      const rest = RESTS[tries];
      if (rest !== undefined && this.#adapts(answer, request)) continue;
      if (rest === undefined || !isPassing(answer)) {
        throw refusalError(answer, `${request.attempt} on ${this.place}`);
      }
      await abortable(pause(rest), this.#web.signal);
    }
  }

  /** Gives a good reply, still to be read. */
  open(request: S3Request): Promise<IncomingMessage> {
    return this.#exchange(request, async (reply) => ({ outcome: reply }));
  }

  /** Gives a good reply's headers. */
  async send(request: S3Request): Promise<IncomingMessage["headers"]> {
    const reply = await this.open(request);
    await readWhole(reply, this.place);
    return reply.headers;
  }

  /** Gives the reply's XML, whose root is `expected`. S3 reports some failures with status 200. */
  ask(request: S3Request, expected: string): Promise<XmlElement> {
    return this.#exchange(request, async (reply) => {
      const root = await this.#readXml(reply);
      if (root?.name === expected) return { outcome: root };
      if (root?.name === "Error") return refusalOf(200, root);
      const cause = "the answer is not that of an S3 store; check the endpoint";
      throw new ErrandError(
        "invalid_data",
        `could not ${request.attempt} on ${this.place}: ${cause}`,
      );
    });
  }
}
