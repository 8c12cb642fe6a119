import { askProgram } from "@errand/lib-programs";
import { ErrandError } from "@errand/sdk";
import type { Printing, Queue } from "../machine.ts";

const comesWith = "CUPS (cups-client)";

async function lpstat(signal: AbortSignal, ...args: string[]): Promise<string[]> {
  const { exitCode, output, complaint } = await askProgram("lpstat", args, { signal, comesWith });
  if (exitCode === 0) return output.match(/^\S+/gm) ?? [];
  if (/no destinations/i.test(complaint)) return [];
  throw new ErrandError("connection", `CUPS could not be asked: ${complaint}`);
}

/** Jobs are named as printer-number. */
const numbersFor = (printer: string, jobs: string[]) =>
  jobs.flatMap((job) =>
    job.replace(/-\d+$/, "") === printer ? Number(job.slice(printer.length + 1)) : [],
  );

export const printing: Printing = {
  async print(file, { printer }, { signal }) {
    const args = [...(printer ? ["-d", printer] : []), "--", file];
    const { exitCode, complaint } = await askProgram("lp", args, { signal, comesWith });
    if (exitCode === 0) return;
    const isAbsent = /does not exist|no default/i.test(complaint);
    const message = `${file} could not be printed on ${printer ?? "the default printer"}`;
    throw new ErrandError(
      isAbsent ? "not_found" : "failed",
      `${message}: ${complaint.replace(/^lp: (Error - )?/, "")}`,
    );
  },

  watchQueues(signal) {
    // A job that came and went between two looks shows only among the finished, which CUPS forgets in time.
    const newest = new Map<string, number>();
    return async () => {
      const printers = await lpstat(signal, "-a");
      const all = await lpstat(signal, "-W", "all", "-o");
      const waiting = await lpstat(signal, "-o");
      const queueOf = (printer: string): [string, Queue] => {
        const jobs = numbersFor(printer, waiting);
        newest.set(
          printer,
          Math.max(newest.get(printer) ?? 0, ...numbersFor(printer, all), ...jobs),
        );
        return [printer, { jobs: jobs.length, version: `${newest.get(printer)} ${jobs}` }];
      };
      return new Map(printers.map(queueOf));
    };
  },
};
