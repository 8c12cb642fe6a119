import { stat } from "node:fs/promises";
import { explain, messageOf, p, trigger } from "@errand/sdk";
import { positionOf } from "./params.ts";
import { showTrayIcon } from "./tray-icon.ts";

export const tray = trigger({
  title: "When an icon in the tray, or an item of its menu, is clicked",
  example: "- tray: { menu: [Check mail, Send reports], default: Check mail }",
  params: {
    icon: p.path("Its picture: an .ico, .exe or .dll on Windows, a PNG or SVG on Linux").optional(),
    iconIndex: p.integer("Which icon of an .exe or .dll, from 1").min(1).default(1),
    tooltip: p.text("What it says when pointed at; by default the task's name").optional(),
    menu: p.list("The items of its menu", p.text("An item")).default([]),
    default: p.text("The item that a double click chooses, by its text or number").optional(),
  },
  event: p.record("What was chosen", {
    item: p.text("The item; empty if the icon has no default"),
    index: p.integer("Its number, from 1; 0 if the icon has no default"),
  }),
  overlap: "skip",
  async start(params, { task, emit, health, log }) {
    const { icon: file, menu, tooltip = task.name } = params;
    const preset = params.default === undefined ? -1 : positionOf(params.default, menu);
    if (file) await stat(file).catch((error: unknown) => Promise.reject(explain(error, file)));
    const shown = await showTrayIcon({
      tooltip,
      file,
      index: params.iconIndex - 1,
      menu: () => menu,
      chosen(at = preset) {
        emit({ item: menu[at] ?? "", index: at + 1 }).catch((error: unknown) => {
          log.error(`no run for the click: ${messageOf(error)}`);
        });
      },
      showing: (lack) => (lack ? health.warn(lack) : health.ok()),
      failed: health.fail,
    });
    return shown.close;
  },
});
