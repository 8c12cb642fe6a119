import type { ReactNode } from "react";
import { useCall } from "../api/queries.ts";
import { asMap, asText, type Data } from "./data.ts";

interface OnErrorProps {
  value: Data | undefined;
  /** What it means when nothing is chosen. */
  unset: string;
  onChange(value: Data | undefined): void;
}

const RUN = "run:";

export function OnError({ value, unset, onChange }: OnErrorProps): ReactNode {
  const handler = asText(asMap(value).run);
  const tasks = new Set([handler, ...(useCall("tasks.list", {}).data ?? []).map(({ id }) => id)]);
  return (
    <div className="field">
      <label htmlFor="on-error">On an error</label>
      <select
        id="on-error"
        value={handler ? RUN + handler : asText(value)}
        onChange={({ target: { value: chosen } }) =>
          onChange(chosen.startsWith(RUN) ? { run: chosen.slice(RUN.length) } : chosen || undefined)
        }
      >
        <option value="">{unset}</option>
        <option value="stop">Stop</option>
        <option value="continue">Carry on</option>
        <optgroup label="Stop, and run a task">
          {[...tasks].filter(Boolean).map((id) => (
            <option key={id} value={RUN + id}>
              {id}
            </option>
          ))}
        </optgroup>
      </select>
    </div>
  );
}
