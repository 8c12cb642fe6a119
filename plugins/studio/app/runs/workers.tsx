import type { ReactNode } from "react";
import { useCall } from "../api/queries.ts";
import { Section } from "../ui/page.tsx";
import { Notice } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";

const states = { ready: "ok", draining: "warning", refused: "failed" };

/** The other machines that take this host's runs, if there are any, and what waits for them. */
export function Workers(): ReactNode {
  const { workers = [], queues = [] } = useCall("host.status", {}).data ?? {};
  if (workers.length + queues.length === 0) return null;
  return (
    <Section title="Workers">
      <ul className="tiles">
        {workers.map(({ name, state, problem, labels, running, concurrency }) => (
          <li key={name} className="tile">
            <strong>{name}</strong>
            <Status state={states[state]}>{problem ?? state}</Status>
            <small>
              {running} of {concurrency} running · {labels.join(", ") || "no labels"}
            </small>
          </li>
        ))}
      </ul>
      {queues
        .filter(({ depth }) => depth > 0)
        .map(({ runOn, depth, reason }) => (
          <Notice key={runOn} tone={reason ? "warning" : "info"}>
            {depth} waiting for {runOn}
            {reason && `: ${reason}`}
          </Notice>
        ))}
    </Section>
  );
}
