import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { wordsOf } from "../format.ts";
import { Loaded } from "./states.tsx";

interface TableProps<T> {
  query: UseQueryResult<T[]>;
  /** By heading. The column named `actions` is set to the right. */
  columns: Record<string, (item: T) => ReactNode>;
  keyOf(item: T): string | number;
  none: string;
}

export function Table<T>({ query, columns, keyOf, none }: TableProps<T>): ReactNode {
  const entries = Object.entries(columns);
  const table = (items: T[]) => (
    <table>
      <thead>
        <tr>
          {entries.map(([heading]) => (
            <th key={heading}>
              {heading === "actions" ? <span className="unseen">Actions</span> : wordsOf(heading)}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {items.map((item) => (
          <tr key={keyOf(item)}>
            {entries.map(([heading, cell]) => (
              <td key={heading} className={heading === "actions" ? "actions" : undefined}>
                {cell(item)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
  return (
    <Loaded query={query}>
      {(items) => (items.length > 0 ? table(items) : <p className="muted">{none}</p>)}
    </Loaded>
  );
}
