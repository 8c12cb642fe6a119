import { askProgram } from "@errand/lib-programs";
import { echo } from "@errand/lib-win32/icmp";
import { action, codeOf, ErrandError, formatDuration, p } from "@errand/sdk";
import { addressOf } from "./address.ts";

/** Sending an echo request takes a privilege on Unix, which the system's own program has. */
async function echoByProgram(address: string, wait: number, signal: AbortSignal) {
  const program = process.platform === "darwin" && address.includes(":") ? "ping6" : "ping";
  // Each system's program has its own unit for a time limit, so the limit is kept here.
  const late = AbortSignal.timeout(Math.ceil(wait) + 250);
  const patience = process.platform === "linux" ? ["-W", String(Math.ceil(wait / 1000) + 1)] : [];
  const asking = { signal: AbortSignal.any([signal, late]), comesWith: "iputils-ping" };
  const answer = await askProgram(program, ["-n", "-c", "1", ...patience, address], asking).catch(
    (error: unknown) => {
      if (error !== late.reason) throw error;
    },
  );
  if (
    !answer ||
    /unreachable|no route|100(\.0)?% packet loss/i.test(answer.complaint + answer.output)
  )
    return undefined;
  const time = /time[=<]([\d.]+)/.exec(answer.output)?.[1];
  if (answer.exitCode === 0 && time) return Number(time) <= wait ? Number(time) : undefined;
  throw new ErrandError("failed", `${address} could not be pinged: ${answer.complaint}`);
}

export const ping = action({
  title: "Ping a computer",
  example: "- net.ping: { host: nas.local, fallback: -1 }\n  as: Time",
  params: {
    host: p.text("Its name or address"),
    fallback: p
      .value("The result if it does not answer or is unknown; without one that is an error")
      .optional(),
    wait: p.duration("How long to wait for its answer").min(1).max(60_000).default(4000),
  },
  result: p.record("Its answer", {
    milliseconds: p.value("The round trip's time, or the fallback"),
    answered: p.boolean("Whether it answered"),
  }),
  readOnly: true,
  async run({ host, fallback, wait }, { signal }) {
    const address = await addressOf(host).catch((error: unknown) => {
      if (fallback === undefined || codeOf(error) !== "connection") throw error;
    });
    const measure = process.platform === "win32" ? echo : echoByProgram;
    const milliseconds = address ? await measure(address, wait, signal) : undefined;
    if (milliseconds !== undefined) return { milliseconds, answered: true };
    if (fallback !== undefined) return { milliseconds: fallback, answered: false };
    throw new ErrandError(
      "timeout",
      `${host} did not answer a ping within ${formatDuration(wait)}`,
    );
  },
});
