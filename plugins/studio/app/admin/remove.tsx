import { Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import { attempt, useRights } from "../api/queries.ts";
import { ask } from "../ui/ask.tsx";
import { Button } from "../ui/button.tsx";

/** For what cannot be undone, and so is asked about first. */
export function Remove({ name, remove }: { name: string; remove(): unknown }): ReactNode {
  const confirm = () =>
    ask({
      title: `Remove ${name}?`,
      text: "This cannot be undone.",
      confirm: "Remove",
      danger: true,
      submit: remove,
    });
  return (
    <Button
      icon={Trash2}
      label={`Remove ${name}`}
      disabled={!useRights().edit}
      onClick={() => attempt(confirm)}
    />
  );
}
