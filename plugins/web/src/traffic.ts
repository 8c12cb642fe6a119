import { setTimeout as pause } from "node:timers/promises";
import type { ErrandError } from "@errand/sdk";
import { silence } from "@errand/sdk/network";
import type { BrowserContext, Frame, Request } from "playwright-core";
import { loadError, pageName, statusError } from "./faults.ts";

/** How long a page must have asked for nothing before it counts as having finished reacting. */
const QUIET = 150;
/** How long scripts' requests are waited for, since some are meant never to end. */
const LONGEST_SCRIPTS = 3000;

/** Follows what the pages ask for during a step, so that it can wait for the outcome and judge it. */
export class Traffic {
  /** The latest page could not be loaded. */
  failure: ErrandError | undefined;
  /** The latest page came with a status of 400 or more. */
  refusal: ErrandError | undefined;
  /** A script's request to the page's own site failed, or was answered with 400 or more. */
  scriptFailure: ErrandError | undefined;
  /** The frame that the step acts in, whose loading counts as the page's. */
  #frame: Frame | undefined;
  readonly #open = new Set<Request>();
  #changed = 0;

  constructor(tabs: BrowserContext) {
    const ended = (request: Request) => {
      if (this.#open.delete(request)) this.#changed = performance.now();
    };
    tabs.on("request", (request) => {
      if (!/document|xhr|fetch/.test(request.resourceType())) return;
      this.#open.add(request);
      this.#changed = performance.now();
    });
    tabs.on("response", (response) => {
      if (response.status() >= 400 && this.#isOwnScript(response.request()))
        this.scriptFailure = statusError(response.url(), response.status());
      if (!this.#loadsPage(response.request())) return;
      this.failure = undefined;
      this.refusal =
        response.status() >= 400 ? statusError(response.url(), response.status()) : undefined;
    });
    tabs.on("requestfinished", ended).on("requestfailed", (request) => {
      const cause = request.failure()?.errorText ?? "";
      if (this.#isOwnScript(request) && !/ABORTED/.test(cause))
        this.scriptFailure = loadError(request.url(), cause);
      ended(request);
      // A download, and an error status without a body, also end as failed requests.
      if (!this.#loadsPage(request) || /ABORTED|RESPONSE_CODE/.test(cause)) return;
      this.failure = loadError(request.url(), cause);
    });
  }

  #loadsPage(request: Request): boolean {
    if (!request.isNavigationRequest()) return false;
    try {
      return request.frame() === this.#frame || !request.frame().parentFrame();
    } catch {
      // A new tab asks for its page before it has a frame.
      return true;
    }
  }

  #isOwnScript(request: Request): boolean {
    if (!this.#open.has(request) || request.isNavigationRequest()) return false;
    const frame = this.#frame ?? (request.serviceWorker() ? undefined : request.frame());
    return URL.parse(request.url())?.hostname === URL.parse(frame?.url() ?? "")?.hostname;
  }

  /** Whether anything that was asked for during the step is still to come. */
  get isBusy(): boolean {
    return this.#open.size > 0;
  }

  /** Forgets what came before the step. */
  begin(frame?: Frame): void {
    this.#frame = frame;
    this.scriptFailure = undefined;
    this.#open.clear();
    this.failure = undefined;
    this.refusal = undefined;
  }

  async settle(patience: number, signal: AbortSignal): Promise<void> {
    const began = performance.now();
    for (;;) {
      await pause(25, undefined, { signal });
      const now = performance.now();
      const page = [...this.#open].find((request) => this.#loadsPage(request));
      if (page && now - began > patience) throw silence(pageName(page.url()), patience);
      const quiet = this.#open.size === 0 && now - Math.max(began, this.#changed) > QUIET;
      if (quiet || (!page && now - began > LONGEST_SCRIPTS)) return;
    }
  }
}
