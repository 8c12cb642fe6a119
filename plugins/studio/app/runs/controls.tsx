import type { HostInput, Progress, RunDetail } from "@errand/sdk/host";
import { Pause, Play, RotateCw, Square, StepForward } from "lucide-react";
import type { ReactNode } from "react";
import { hasCode } from "../api/client.ts";
import { progressByRun } from "../api/live.ts";
import { attempt, host, useRights } from "../api/queries.ts";
import { messageOf } from "../format.ts";
import { goTo } from "../navigation.ts";
import { ask } from "../ui/ask.tsx";
import { Button } from "../ui/button.tsx";

async function resume(runId: number, inDoubt?: "repeat" | "skip"): Promise<void> {
  try {
    goTo("run", { id: (await host().call("runs.resume", { runId, inDoubt })).id });
  } catch (error) {
    if (!hasCode(error, "in_doubt")) throw error;
    await ask({
      title: "Was the step done?",
      text: `${messageOf(error)}.`,
      confirm: "Resume",
      fields: [{ label: "That step", options: ["repeat", "skip"] }],
      submit: ([choice]) => resume(runId, choice === "skip" ? choice : "repeat"),
    });
  }
}

export function RunControls({ run, debugged }: { run: RunDetail; debugged: boolean }): ReactNode {
  const { id: runId, status, paused } = run;
  const steer = (command: HostInput<"runs.debug">["command"]) => () =>
    attempt(() => host().call("runs.debug", { runId, command }));
  if (!useRights().operate) return null;
  if (run.finishedAt) {
    const resumable =
      /failed|interrupted|stopped/.test(status) && !run.dryRun && !run.draft && !run.resumedAs;
    return (
      resumable && (
        <Button icon={RotateCw} onClick={() => attempt(() => resume(runId))}>
          Resume
        </Button>
      )
    );
  }
  return (
    <>
      {debugged && (
        <Button icon={StepForward} look="primary" onClick={steer("step")}>
          Step
        </Button>
      )}
      {debugged && (
        <Button icon={paused ? Play : Pause} onClick={steer(paused ? "continue" : "pause")}>
          {paused ? "Continue" : "Pause"}
        </Button>
      )}
      <Button icon={Square} onClick={() => attempt(() => host().call("runs.stop", { runId }))}>
        Stop
      </Button>
    </>
  );
}

function amountOf({ done, total, unit }: Progress): string {
  const shown = (count: number) =>
    unit === "bytes" ? `${(count / 1e6).toFixed(1)} MB` : String(count);
  return [done, total]
    .filter((count) => count !== undefined)
    .map(shown)
    .join(" of ");
}

export function RunProgress({ runId }: { runId: number }): ReactNode {
  const progress = progressByRun.use()[runId];
  return (
    progress && (
      <div className="progress">
        <progress
          aria-label="Progress"
          max={progress.total}
          value={progress.total ? progress.done : undefined}
        />
        <small>
          {amountOf(progress)} {progress.text}
        </small>
      </div>
    )
  );
}
