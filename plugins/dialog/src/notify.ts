import { startDetached } from "@errand/lib-desktop/detached";
import { action, messageOf, p, type RunContext } from "@errand/sdk";
import { lacksDesktop } from "./ask.ts";
import { corners, type Notice, noticeIcons } from "./notice.ts";
import { titleParam } from "./params.ts";
import type { Settings } from "./settings.ts";

async function showOnDesktop(notice: Notice, { log }: RunContext): Promise<void> {
  if (process.platform !== "win32" && notice.style === "system") {
    try {
      return await (await import("./linux/notification.ts")).sendNotification(notice);
    } catch (error) {
      log.info(`showing a pop-up, since no notification service took it: ${messageOf(error)}`);
    }
  }
  await startDetached("notice-process", JSON.stringify(notice));
}

export const notify = action({
  title: "Show a notification, and go on",
  description: "With no desktop it goes to the run's log and the studio.",
  example: "- dialog.notify: { text: 12 invoices were filed., title: Invoices }",
  params: {
    text: p.longText("The message"),
    title: titleParam,
    icon: p.choice("Its icon", noticeIcons).default("information"),
    closeAfter: p.duration("How long it stays").min(1).max(86_400_000).default(5000),
    style: p
      .choice("The system's own notification, or a pop-up in a corner", ["system", "popup"])
      .default("system"),
    width: p.integer("A pop-up's width").min(50).max(4000).default(330),
    height: p.integer("A pop-up's height").min(20).max(4000).default(76),
    position: p.choice("A pop-up's corner", corners).default("bottomRight"),
  },
  dryRun: ({ text }) => `notify "${text}"`,
  async run(params, context: RunContext<Settings>) {
    const notice = { ...params, title: params.title ?? context.task.name };
    const { showIn } = context.settings;
    const lack = showIn === "prompt" ? undefined : await lacksDesktop();
    if (!lack && showIn !== "prompt") return showOnDesktop(notice, context);
    if (showIn === "desktop") throw lack;
    const message = `${notice.title}: ${notice.text}`;
    context.log.warning(lack ? `${message} (not shown, since ${lack.message})` : message);
    const event = { type: "host.notice", level: "info", message } as const;
    await context.host.call("host.publish", { event });
  },
});
