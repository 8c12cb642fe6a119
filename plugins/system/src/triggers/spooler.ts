import { didYouMean, ErrandError, p, poll, trigger } from "@errand/sdk";
import { machine } from "../machine.ts";

export const spooler = trigger({
  title: "When a printer's queue changes",
  description: "It fires when jobs have come or gone since it last looked, once for each printer.",
  example: "- system.spooler: Office\n  as: Queue",
  params: {
    printer: p.text("The printer's name; by default any").optional(),
    interval: p.duration("How often to look").min(100).default(3000),
  },
  event: p.record("The queue", {
    printer: p.text("Its printer"),
    jobs: p.integer("How many jobs it holds now"),
  }),
  async start({ printer: wanted, interval }, context) {
    const readQueues = (await machine()).printing.watchQueues(context.signal);
    const look = async () => {
      const all = [...(await readQueues())];
      const found = all.filter(([name]) => !wanted || name.toLowerCase() === wanted.toLowerCase());
      if (!wanted || found.length > 0) return found;
      const hint = didYouMean(
        wanted,
        all.map(([name]) => name),
      );
      throw new ErrandError("not_found", `there is no printer "${wanted}"${hint}`);
    };
    const seen = new Map(await look());
    poll(context, interval, async () => {
      for (const [printer, queue] of await look()) {
        const before = seen.get(printer);
        if (before ? before.version !== queue.version : queue.jobs > 0)
          await context.emit({ printer, jobs: queue.jobs });
        seen.set(printer, queue);
      }
    });
  },
});
