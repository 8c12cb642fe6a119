import {
  Ban,
  CircleCheck,
  CircleMinus,
  CirclePause,
  CircleStop,
  CircleX,
  Clock,
  LoaderCircle,
  type LucideIcon,
  TriangleAlert,
  Unplug,
} from "lucide-react";
import type { ReactNode } from "react";

const looks: Record<string, [tone: string, icon: LucideIcon]> = {
  succeeded: ["good", CircleCheck],
  ok: ["good", CircleCheck],
  failed: ["bad", CircleX],
  broken: ["bad", CircleX],
  interrupted: ["bad", Unplug],
  warning: ["warn", TriangleAlert],
  stale: ["warn", TriangleAlert],
  stopped: ["warn", CircleStop],
  paused: ["warn", CirclePause],
  running: ["busy", LoaderCircle],
  starting: ["busy", LoaderCircle],
  queued: ["busy", Clock],
  skipped: ["dull", Ban],
};

export const toneOf = (state: string): string => looks[state]?.[0] ?? "dull";

/** A run's status or something's health, by colour, shape and word. */
export function Status({
  state,
  children = state,
}: {
  state: string;
  children?: ReactNode;
}): ReactNode {
  const [tone, Icon] = looks[state] ?? ["dull", CircleMinus];
  return (
    <span className={`status ${tone}`}>
      <Icon aria-hidden className={Icon === LoaderCircle ? "spin" : undefined} />
      <span>{children}</span>
    </span>
  );
}
