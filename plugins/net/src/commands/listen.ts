import { ErrandError, p, type Result, type TriggerContext, trigger } from "@errand/sdk";
import type { Settings } from "../settings.ts";
import { receive } from "./listener.ts";

const event = p.record("The command", {
  command: p.text("Its text"),
  sender: p.text("The address that it came from"),
});

const tests = {
  any: () => true,
  start: (command: string, text: string) => command.startsWith(text),
  contains: (command: string, text: string) => command.includes(text),
  exact: (command: string, text: string) => command === text,
};

export const listen = trigger({
  title: "When another computer sends a command",
  description:
    "It hears `net.send`. The port, password and address filter are the plugin's settings.",
  example: "- net.listen: { text: backup, match: start }\n  as: Command",
  params: {
    text: p.text("The text to wait for").optional(),
    match: p
      .choice("How a command must fit it; by default exact, or any without a text", [
        "any",
        "start",
        "contains",
        "exact",
      ])
      .optional(),
    caseSensitive: p.boolean("Tell capitals from small letters").default(false),
  },
  event,
  start(given, context: TriggerContext<Settings, Result<typeof event>>) {
    const { text = "", match = text ? "exact" : "any", caseSensitive } = given;
    if (!text && match !== "any")
      throw new ErrandError("missing_value", `match: ${match} needs a text`);
    const fold = (words: string) => (caseSensitive ? words : words.toLowerCase());
    const take = async (command: string, sender: string) => {
      const fits = tests[match](fold(command), fold(text));
      if (fits) await context.emit({ command, sender });
      return fits;
    };
    return receive({ kind: "command", take }, context);
  },
});
