import { ErrandError, type RunContext, resource } from "@errand/sdk";
import type { Browser, BrowserContext, Download, Page } from "playwright-core";
import { launch, processIdOf, type Settings } from "./browser.ts";
import { readProfile, type SiteData, sealClearProfiles, writeProfile } from "./profile.ts";
import { Traffic } from "./traffic.ts";

export interface Opening {
  visible: boolean;
  /** The file of a saved profile. */
  profile?: string | undefined;
  /** What to start with, in place of the profile's data. */
  data?: SiteData | undefined;
}

/** A run's browser. */
export class Session {
  readonly traffic: Traffic;
  /** Those that no step has saved yet. */
  readonly downloads: Download[] = [];
  /** How many of them began before the current step. */
  earlierDownloads = 0;
  /** A person is working in it, and answers the page's questions. */
  attended = false;

  private constructor(
    readonly browser: Browser,
    readonly tabs: BrowserContext,
    readonly opening: Opening,
    private readonly context: RunContext,
    private readonly untrack: () => void,
  ) {
    this.traffic = new Traffic(tabs);
    tabs.on("page", (page) => page.on("download", (download) => this.downloads.push(download)));
    // In a visible browser too, since the library would otherwise dismiss them.
    tabs.on("dialog", (dialog) => {
      if (this.attended) return;
      context.log.info(`the page said "${dialog.message()}", and got OK`);
      dialog.accept().catch(() => undefined);
    });
  }

  static async open(opening: Opening, context: RunContext<Settings>): Promise<Session> {
    const { settings, signal, locale } = context;
    const { visible, profile, data } = opening;
    await sealClearProfiles(context);
    const storageState = data ?? (profile ? await readProfile(profile, context) : undefined);
    const browser = await launch(settings, visible);
    try {
      const id = await processIdOf(browser);
      const tabs = await browser.newContext({
        storageState,
        ignoreHTTPSErrors: !settings.verify,
        ...(visible && { viewport: null }),
        ...(locale && { locale }),
      });
      tabs.setDefaultTimeout(settings.patience);
      signal.throwIfAborted();
      const untrack = id ? context.trackProcess(id) : () => undefined;
      const session = new Session(browser, tabs, opening, context, untrack);
      await tabs.newPage();
      return session;
    } catch (error) {
      await browser.close();
      throw error;
    }
  }

  /** The newest tab, so that a link that opens another is followed. */
  get page(): Page {
    const page = this.tabs.pages().at(-1);
    if (page && this.browser.isConnected()) return page;
    throw new ErrandError("not_open", "the browser has ended; give a url to open a new one");
  }

  get isOpen(): boolean {
    return this.browser.isConnected() && this.tabs.pages().length > 0;
  }

  siteData(): Promise<SiteData> {
    return this.tabs.storageState({ indexedDB: true });
  }

  async close(): Promise<void> {
    const { profile } = this.opening;
    const { run, log } = this.context;
    for (const download of this.downloads) {
      log.warning(
        `the page offered ${download.suggestedFilename()}, which was not kept; give downloadTo`,
      );
    }
    try {
      if (!profile || run.dryRun) return;
      if (this.browser.isConnected())
        await writeProfile(profile, await this.siteData(), this.context);
      else log.warning("the browser ended before its profile could be saved");
    } finally {
      await this.browser.close();
      this.untrack();
    }
  }
}

export const sessions = resource<Session>({
  title: "web page",
  openedBy: "web.open, or a step with a url,",
  close: (session) => session.close(),
});
