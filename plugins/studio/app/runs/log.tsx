import { type ReactNode, useMemo } from "react";
import { useCall } from "../api/queries.ts";
import { timeOfDay } from "../format.ts";
import { LongList } from "../ui/long-list.tsx";
import { matches } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";

export function Log({ runId, search }: { runId: number; search: string }): ReactNode {
  const log = useCall("runs.log", { runId });
  const lines = useMemo(
    () =>
      (search
        ? log.data?.filter(({ level, message }) => matches(search, level, message))
        : log.data) ?? [],
    [log.data, search],
  );
  return (
    <Loaded query={log}>
      {() =>
        lines.length === 0 ? (
          <p className="muted pad">{search ? "No line fits." : "Nothing has been logged."}</p>
        ) : (
          <LongList label="Log" items={lines} height={22} follows>
            {({ time, level, message }) => (
              <div className={`logged ${level}`}>
                <time>{timeOfDay(time)}</time>
                <span>
                  {(level === "warning" || level === "error") && `${level}: `}
                  {message}
                </span>
              </div>
            )}
          </LongList>
        )
      }
    </Loaded>
  );
}
