import { randomBytes } from "node:crypto";
import {
  type Answerer,
  action,
  codeOf,
  ErrandError,
  folded,
  formatDuration,
  type Params,
  p,
  type RunContext,
  toText,
} from "@errand/sdk";
import { audit } from "./audit.ts";
import { announce, hasChannels, linkFor } from "./message.ts";
import { type Decision, decisionRecord, idOf, Requests } from "./requests.ts";
import type { Settings } from "./settings.ts";

type Context = RunContext<Settings>;

const params = {
  text: p.longText("What is asked, as plain text").regex(/\S/, "it is empty"),
  channel: p
    .account("The channel of the notify plugin that gets the link", "channels", "notify")
    .optional(),
  choices: p
    .list("The possible answers", p.text("An answer").regex(/^.*\S.*$/, "it must be one line"))
    .min(1)
    .default(["Approve", "Reject"]),
  expires: p
    .duration("How long it can be answered")
    .min(1)
    .default(7 * 86_400_000),
  remind: p.duration("How often the message is sent again meanwhile").min(1000).optional(),
  default: p.text("The answer on expiry; without it, the step then fails").optional(),
  subject: p.text("The title of the message and page; by default the task's name").optional(),
};

type Asked = Params<typeof params>;
type Answer = { answer: string; by: Answerer };

/** The default, spelt as its choice is. */
function defaultOf({ choices, default: given }: Asked): string | undefined {
  if (new Set(choices.map(folded)).size < choices.length)
    throw new ErrandError("invalid_value", "choices: two of them are the same");
  if (given === undefined) return undefined;
  const found = choices.find((choice) => folded(choice) === folded(given));
  if (found !== undefined) return found;
  throw new ErrandError("invalid_value", `default: "${given}" is not one of ${choices.join(", ")}`);
}

async function sendLink(asked: Asked, token: string, question: number, context: Context) {
  const { text, choices, channel, remind, expires } = asked;
  const askedAt = context.clock.now();
  if (!channel && !(await hasChannels(context))) {
    const how = `answer in the studio, or with: errand prompt answer ${question} <answer>`;
    context.log.warning(`nobody is told, since the notify plugin has no channel; ${how}`);
    return;
  }
  const link = await linkFor(token, context);
  if (!link) {
    const advice = "add the server plugin, and set server.enabled on a headless host";
    context.log.warning(`the message has no link, since no server is listening; ${advice}`);
  }
  const request = {
    ...{ question, text, choices, channel, remind, link, askedAt },
    subject: asked.subject || context.task.name,
    task: context.task.id,
    runId: context.run.id,
    expiresAt: askedAt + expires,
  };
  const requests = new Requests(context);
  // It is stored first, since the link may be opened before the channel has confirmed the message.
  await requests.write("request", idOf(token), request);
  const sentTo = await announce(request, context);
  if (!channel) await requests.write("request", idOf(token), { ...request, channel: sentTo });
  // The service costs a thread, which a host that never asks for approval is spared.
  if (!context.settings.followUp)
    await context.host.call("settings.set", { plugin: "approval", changes: { followUp: true } });
}

/** Undefined if nobody has answered in time. */
async function ask(asked: Asked, token: string, context: Context): Promise<Answer | undefined> {
  const { text, choices: options, subject: title, expires: timeout } = asked;
  let sendingFailed = false;
  const opened = async (question: number) => {
    // Whoever started it at a terminal is asked there.
    if (context.run.attended) return;
    sendingFailed = true;
    await sendLink(asked, token, question, context);
    sendingFailed = false;
  };
  let by: Answerer = { time: context.clock.now() };
  const answered = (answerer: Answerer) => {
    by = answerer;
  };
  try {
    const question = { kind: "choice", text, title, options, timeout } as const;
    const answer = await context.prompt(question, { letNextRun: true, opened, answered });
    return { answer: toText(answer), by };
  } catch (error) {
    if (codeOf(error) !== "timeout" || context.signal.aborted || sendingFailed) throw error;
    return undefined;
  }
}

/** Of an answer that did not come through the link. */
function decisionOf({ answer, by: { user, plugin, time } }: Answer): Decision {
  return {
    answer,
    // A container may run under an id that has no name.
    by: user ?? (plugin ? `the ${plugin} plugin` : "the owner"),
    via: plugin ? "server" : "command line",
    at: new Date(time).toISOString(),
    comment: "",
  };
}

export const request = action({
  title: "Ask for approval, and wait",
  description:
    "Sends a link through a channel. The run is parked until someone answers on that page, in " +
    "the studio or with errand prompt, and meanwhile the task's next run may begin.",
  example: `- approval.request:
    text: Pay invoice 1042 for 1,250.00?
    channel: managers
    expires: 3d
    remind: 1d
    default: Reject
  as: Decision`,
  keywords: ["approve", "sign-off", "confirm", "manager"],
  givesWay: true,
  durable: true,
  params,
  result: decisionRecord,
  dryRun(asked) {
    defaultOf(asked);
    return `ask ${asked.channel ?? "the default channel"} "${asked.text}"`;
  },
  async run(asked, context: Context): Promise<Decision> {
    const fallback = defaultOf(asked);
    const token = await context.once("token", () => randomBytes(24).toString("hex"));
    context.conceal(token);
    const given = await ask(asked, token, context);

    const [requests, id] = [new Requests(context), idOf(token)];
    const byLink = await requests.decision(id);
    if (byLink && byLink.answer === given?.answer) return byLink;
    const where = { task: context.task.id, runId: context.run.id };
    if (given) {
      const decision = decisionOf(given);
      audit(decision, where, context);
      if (!context.run.attended) await requests.write("decision", id, decision);
      return decision;
    }
    const expiry = { answer: fallback ?? "", by: "", comment: "", via: "expiry" } as const;
    audit(expiry, where, context);
    if (fallback === undefined)
      throw new ErrandError("timeout", `nobody answered within ${formatDuration(asked.expires)}`);
    const time = (await requests.get(id))?.expiresAt ?? context.clock.now();
    return { ...expiry, at: new Date(time).toISOString() };
  },
});
