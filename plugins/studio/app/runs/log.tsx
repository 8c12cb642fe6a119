import { Copy } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { attempt, useCall } from "../api/queries.ts";
import { counted, timeOfDay } from "../format.ts";
import { Button } from "../ui/button.tsx";
import { LongList } from "../ui/long-list.tsx";
import { matches } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { toast } from "../ui/toasts.tsx";
import { copy } from "../ui/transfer.ts";

interface LogProps {
  runId: number;
  search: string;
}

const textOf = ({ level, message }: { level: string; message: string }) =>
  level === "warning" || level === "error" ? `${level}: ${message}` : message;

function useLines({ runId, search }: LogProps) {
  const log = useCall("runs.log", { runId });
  const lines = useMemo(
    () =>
      (search
        ? log.data?.filter(({ level, message }) => matches(search, level, message))
        : log.data) ?? [],
    [log.data, search],
  );
  return { log, lines };
}

/** Only the lines in view are in the page, so a long log cannot be selected by hand. */
export function CopyLog(props: LogProps): ReactNode {
  const { lines } = useLines(props);
  async function copyLines(): Promise<void> {
    await copy(lines.map((line) => `${timeOfDay(line.time)} ${textOf(line)}\n`).join(""));
    toast({ text: `Copied ${counted(lines.length, "line")}` });
  }
  return (
    <Button
      icon={Copy}
      label="Copy the log"
      disabled={lines.length === 0}
      onClick={() => attempt(copyLines)}
    />
  );
}

export function Log({ runId, search }: LogProps): ReactNode {
  const { log, lines } = useLines({ runId, search });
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
                <span>{textOf({ level, message })}</span>
              </div>
            )}
          </LongList>
        )
      }
    </Loaded>
  );
}
