import type { RunRecord } from "@errand/sdk/host";
import type { ReactNode } from "react";
import { duration, lengthOf, moment } from "../format.ts";
import { linkTo } from "../navigation.ts";
import { Status, toneOf } from "../ui/status.tsx";

const MOST_BARS = 80;

/** The latest runs from left to right: a bar's colour is the result, and its height the duration. */
export function Chart({ runs }: { runs: RunRecord[] }): ReactNode {
  const shown = runs
    .filter(({ finishedAt }) => finishedAt)
    .slice(0, MOST_BARS)
    .reverse();
  const lengths = shown.map((run) => lengthOf(run) ?? 0).sort((a, b) => a - b);
  const [median = 0, longest = 0] = [lengths[lengths.length >> 1], lengths.at(-1)];
  if (shown.length === 0) return null;
  return (
    <figure className="card chart">
      <figcaption className="bar start">
        <strong>The last {shown.length}</strong>
        {[...Map.groupBy(shown, ({ status }) => status)].map(([status, its]) => (
          <Status key={status} state={status}>
            {its.length} {status}
          </Status>
        ))}
        <span className="muted">
          usually {duration(median)}, at most {duration(longest)}
        </span>
      </figcaption>
      <div className="bars">
        {shown.map((run) => {
          const length = lengthOf(run) ?? 0;
          const about = `${run.task} ${run.status}, ${moment(run.finishedAt)}, ${duration(length)}`;
          return (
            <a
              key={run.id}
              className={toneOf(run.status)}
              href={linkTo("run", { id: run.id })}
              title={about}
              tabIndex={-1}
              style={{ height: `${(100 * length) / (longest || 1)}%` }}
            >
              <span className="unseen">{about}</span>
            </a>
          );
        })}
      </div>
    </figure>
  );
}
