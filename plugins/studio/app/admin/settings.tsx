import { Lock, Power } from "lucide-react";
import { type ReactNode, useState } from "react";
import { attempt, host, useGet, useRights } from "../api/queries.ts";
import { linkTo } from "../navigation.ts";
import { SettingsSection } from "../plugins/settings-form.tsx";
import { applyTheme, chosenTheme, themes } from "../theme.ts";
import { ask } from "../ui/ask.tsx";
import { Button } from "../ui/button.tsx";
import { Page, Section, Tabs } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { Audit, Connections, Tokens, Users } from "./access.tsx";
import { lock } from "./lock.ts";

const tabs = ["General", "Access", "Connections", "Audit"] as const;

function quit(): Promise<unknown> {
  const text = "No task runs until it is started again, which cannot be done from here.";
  return ask({
    title: "Stop the host?",
    text,
    confirm: "Stop it",
    danger: true,
    submit: () => host().call("host.quit", {}),
  });
}

function General(): ReactNode {
  const { edit } = useRights();
  return (
    <>
      <Section title="Studio">
        <div className="bar start">
          <select
            aria-label="Colours"
            defaultValue={chosenTheme()}
            onChange={({ target }) => applyTheme(target.value)}
          >
            {Object.entries(themes).map(([theme, name]) => (
              <option key={theme} value={theme}>
                Colours: {name.toLowerCase()}
              </option>
            ))}
          </select>
          <Button icon={Lock} disabled={!edit} onClick={() => attempt(lock)}>
            Lock editing
          </Button>
          <Button icon={Power} disabled={!edit} onClick={() => attempt(quit)}>
            Stop the host
          </Button>
        </div>
      </Section>
      <SettingsSection title="Host" />
      <p className="muted">
        The port and TLS are on the <a href={linkTo("plugin", { id: "server" })}>server's screen</a>
        .
      </p>
    </>
  );
}

function Remotes(): ReactNode {
  return (
    <Section title="Saved remote hosts">
      <Table
        query={useGet<{ name: string; url: string }[]>("/extensions/studio/remotes", { on: "" })}
        keyOf={({ name }) => name}
        none="There are none."
        columns={{
          name: ({ name }) => <a href={linkTo("runs", { on: name })}>{name}</a>,
          address: ({ url }) => url,
        }}
      />
      <p className="muted">
        <code>errand remote add</code> saves one, and shows its certificate first. Its tasks are
        then in the list of tasks.
      </p>
    </Section>
  );
}

export default function SettingsPage(): ReactNode {
  const [chosen, setTab] = useState<(typeof tabs)[number]>("General");
  const { edit } = useRights();
  const tab = edit ? chosen : "General";
  return (
    <Page
      title="Settings"
      tools={edit && <Tabs label="Kinds of settings" tabs={tabs} value={tab} onChange={setTab} />}
    >
      {tab === "General" && <General />}
      {tab === "Access" && (
        <>
          <Users />
          <Tokens />
        </>
      )}
      {tab === "Connections" && (
        <>
          <Connections />
          <Remotes />
        </>
      )}
      {tab === "Audit" && <Audit />}
    </Page>
  );
}
