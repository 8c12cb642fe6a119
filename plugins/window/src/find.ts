import { activeWindow, matches, openWholeDesktop } from "@errand/lib-desktop";
import { action, loop, p } from "@errand/sdk";
import { resultOf, searchParams, windowResult } from "./params.ts";

export const check = action({
  title: "Check whether a window exists or is active",
  example: "- window.check: { title: Backup, exitIf: found }",
  params: {
    ...searchParams,
    state: p.choice("What to look for", ["exists", "active"]).default("exists"),
    exitIf: p.choice("When to end the run, as `exit` does", ["found", "missing"]).optional(),
  },
  result: p.boolean("Whether it is so"),
  readOnly: true,
  async run({ state, exitIf, ...search }, context) {
    const { windows } = await openWholeDesktop();
    const candidates =
      state === "active" ? [await activeWindow(windows)] : await windows.list(search);
    const found = candidates.some((window) => window && matches(window, search));
    if (exitIf === (found ? "found" : "missing")) context.exit();
    return found;
  },
});

export const each = loop({
  title: "For each window",
  description: "From front to back, as they are when the loop starts.",
  example: `- window.each: { class: Notepad }
  as: Window
  do:
    - window.command: { handle: "{Window}", command: minimize }`,
  params: searchParams,
  result: windowResult,
  readOnly: true,
  async *run(search) {
    const { windows } = await openWholeDesktop();
    yield* (await windows.list(search)).filter((window) => matches(window, search)).map(resultOf);
  },
});
