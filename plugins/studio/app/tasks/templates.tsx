import { FileText, FolderSync, Globe, Paperclip, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { attempt } from "../api/queries.ts";
import { goTo } from "../navigation.ts";
import { Button } from "../ui/button.tsx";
import { Section } from "../ui/page.tsx";
import { addTask } from "./changes.ts";
import backUp from "./templates/back-up-folder.yaml?raw";
import invoices from "./templates/file-invoices.yaml?raw";
import attachments from "./templates/save-attachments.yaml?raw";
import watchPage from "./templates/watch-page.yaml?raw";

const DISMISSED = "errand.templates.dismissed";

const templates = [
  { id: "back-up-folder", source: backUp, icon: FolderSync },
  { id: "file-invoices", source: invoices, icon: FileText },
  { id: "watch-page", source: watchPage, icon: Globe },
  { id: "save-attachments", source: attachments, icon: Paperclip },
];

const keyIn = (source: string, key: string) => new RegExp(`^${key}: (.*)$`, "m").exec(source)?.[1];

/** Whether the templates are on offer. They are until the user has once put them away. */
export function useOffer(): [boolean, (offered: boolean) => void] {
  const [offered, setOffered] = useState(localStorage.getItem(DISMISSED) === null);
  return [
    offered,
    (now) => {
      localStorage.setItem(DISMISSED, "yes");
      setOffered(now);
    },
  ];
}

export function Templates({ onClose }: { onClose: (() => void) | undefined }): ReactNode {
  const start = async (id: string, source: string) =>
    goTo("task", { id: await addTask("", id, source) });
  return (
    <Section
      title="Start from a template"
      tools={onClose && <Button icon={X} label="Hide the templates" onClick={onClose} />}
    >
      <div className="tiles">
        {templates.map(({ id, source, icon: Icon }) => (
          <button
            key={id}
            type="button"
            className="tile"
            onClick={() => attempt(() => start(id, source))}
          >
            <Icon aria-hidden />
            <strong>{keyIn(source, "name")}</strong>
            <small>{keyIn(source, "description")}</small>
          </button>
        ))}
      </div>
    </Section>
  );
}
