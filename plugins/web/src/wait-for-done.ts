import {
  abortable,
  action,
  ErrandError,
  p,
  type RunContext,
  sleep,
  systemClock,
} from "@errand/sdk";
import type { Settings } from "./browser.ts";
import { downloadParams, saveDownloads, visitResult } from "./downloads.ts";
import { offerDone } from "./in-page.ts";
import type { Session } from "./session.ts";
import { urlParam, visit, visitParams } from "./visit.ts";

/** Keeps a button in the tab through every page that the person goes to, until it is pressed. */
async function untilDone(session: Session, text: string, signal: AbortSignal): Promise<void> {
  while (session.isOpen) {
    try {
      return await session.page.locator(":root").evaluate(offerDone, text);
    } catch {
      // The page was left or closed, and took the button with it.
      await sleep(100, { clock: systemClock, signal });
    }
  }
  throw new ErrandError("web.closed", `the browser was closed before ${text} was pressed`);
}

const { visible: _visible, ...otherParams } = visitParams;

export const waitForDone = action({
  title: "Let a person work in the browser",
  description:
    "It shows the browser with a Done button, and waits until that is pressed. To hand over a " +
    "half-filled form, give the `web.fill` before it `visible: true` and `submit: false`.",
  example: "- web.waitForDone: { url: https://bank.example.org, profile: bank }\n  timeout: 10m",
  params: {
    url: urlParam,
    ...otherParams,
    ...downloadParams,
    text: p.text("The words on the button").min(1).default("Done"),
  },
  result: visitResult,
  opens: true,
  dryRun: () => "wait for a person to press Done in the browser",
  run: (given, context: RunContext<Settings>) =>
    visit({ ...given, visible: true }, context, async (session) => {
      const { downloadTo, ifExists, text } = given;
      context.progress({ text: `waiting for ${text} in the browser` });
      session.attended = true;
      await abortable(untilDone(session, text, context.signal), context.signal).finally(() => {
        session.attended = false;
      });
      const download = downloadTo
        ? await saveDownloads(session, downloadTo, ifExists, context)
        : "";
      return { url: session.page.url(), download };
    }),
});
