// The process that shows a notice for its time, since the run goes on and may end first.
import { serveDetached } from "@errand/lib-desktop/detached";
import type { Notice } from "./notice.ts";

await serveDetached(async (input) => {
  const notice: Notice = JSON.parse(input);
  if (process.platform === "win32") (await import("./windows/notices.ts")).showNotice(notice);
  else await (await import("./linux/popup.ts")).showPopup(notice);
});
