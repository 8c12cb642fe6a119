import * as Dropdown from "@radix-ui/react-dropdown-menu";
import { Ellipsis, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { attempt } from "../api/queries.ts";
import { Button } from "./button.tsx";

export interface Command {
  name: string;
  icon: LucideIcon;
  keys?: string;
  disabled?: boolean;
  run(): unknown;
}

export function Menu({ label, commands }: { label: string; commands: Command[] }): ReactNode {
  return (
    <Dropdown.Root modal={false}>
      <Dropdown.Trigger asChild>
        <Button icon={Ellipsis} label={label} />
      </Dropdown.Trigger>
      <Dropdown.Portal>
        <Dropdown.Content className="menu" align="end" sideOffset={4} collisionPadding={8}>
          {commands.map(({ name, icon: Icon, keys, disabled, run }) => (
            <Dropdown.Item key={name} disabled={disabled} onSelect={() => attempt(run)}>
              <Icon aria-hidden /> {name} {keys && <kbd>{keys}</kbd>}
            </Dropdown.Item>
          ))}
        </Dropdown.Content>
      </Dropdown.Portal>
    </Dropdown.Root>
  );
}
