import path from "node:path";
import {
  abortable,
  ErrandError,
  formatDuration,
  p,
  type RunContext,
  safeFileName,
  sleep,
  systemClock,
} from "@errand/sdk";
import { fileChanges, type IfExists, ifExistsParam } from "@errand/sdk/files";
import type { Settings } from "./browser.ts";
import { pageName } from "./faults.ts";
import type { Session } from "./session.ts";

export const downloadParams = {
  downloadTo: p.folder("The folder for the file that the page offers").optional(),
  ifExists: ifExistsParam(),
};

export const visitResult = p.record("Where it led", {
  url: p.text("The page's address now"),
  download: p.text(
    "The path of the downloaded file, or the last of several; empty if there is none",
  ),
});

/** Waits for the step's own download, since one from an earlier step would pass for it. */
export async function awaitDownload(
  session: Session,
  { settings, signal, log }: RunContext<Settings>,
): Promise<void> {
  const deadline = performance.now() + settings.patience;
  while (session.downloads.length <= session.earlierDownloads) {
    if (performance.now() > deadline) {
      const cause = `offered no download within ${formatDuration(settings.patience)}`;
      const message = `${pageName(session.page.url())} ${cause}`;
      const earlier = session.downloads.at(-1)?.suggestedFilename();
      if (earlier === undefined) throw new ErrandError("timeout", message);
      return log.warning(`${message}; taking ${earlier}, which it had offered before this step`);
    }
    await sleep(25, { clock: systemClock, signal });
  }
}

/** Saves the downloads that have begun, each once it is whole. Gives the last path. */
export async function saveDownloads(
  session: Session,
  folder: string,
  ifExists: IfExists,
  context: RunContext<Settings>,
): Promise<string> {
  const { signal, settings } = context;
  let last = "";
  for (let download = session.downloads.shift(); download; download = session.downloads.shift()) {
    const name = safeFileName(download.suggestedFilename());
    const began = performance.now();
    const timer = setTimeout(download.cancel.bind(download), settings.downloadLimit);
    const failure = await abortable(download.failure(), signal).finally(() => clearTimeout(timer));
    const subject = `${pageName(download.url())}: the download of ${name}`;
    if (failure && performance.now() - began >= settings.downloadLimit) {
      const limit = formatDuration(settings.downloadLimit);
      throw new ErrandError(
        "timeout",
        `${subject} took over ${limit}; see the downloadLimit setting`,
      );
    }
    if (failure) throw new ErrandError("connection", `${subject} broke off`);
    const save = download.saveAs.bind(download);
    last = (await fileChanges(context).write(path.join(folder, name), save, { ifExists })) ?? last;
    await download.delete();
  }
  return last;
}
