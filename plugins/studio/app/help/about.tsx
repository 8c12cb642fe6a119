import { Bug, Copy, Download, RefreshCw, Stethoscope } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Updates } from "../../src/updates.ts";
import { attempt, useCall, useGet, useRights } from "../api/queries.ts";
import { moment } from "../format.ts";
import { linkTo } from "../navigation.ts";
import { Values } from "../runs/values.tsx";
import { Button } from "../ui/button.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { Status } from "../ui/status.tsx";
import { copy, download } from "../ui/transfer.ts";
import { bugReport } from "./report.ts";

function UpdateCheck(): ReactNode {
  const updates = useGet<Updates>("/extensions/studio/updates", { enabled: false });
  const { latest, outdated } = updates.data ?? {};
  return (
    <Section
      title="Updates"
      tools={
        <Button icon={RefreshCw} disabled={updates.isFetching} onClick={() => updates.refetch()}>
          Check for updates
        </Button>
      }
    >
      {updates.error ? (
        <Notice tone="error">{updates.error.message}</Notice>
      ) : latest ? (
        <Notice tone={outdated ? "warning" : "info"}>
          {outdated ? `Version ${latest} is out.` : "This is the latest version."}
        </Notice>
      ) : updates.data ? (
        <Notice tone="warning">
          There is no address to ask. Set one on the{" "}
          <a href={linkTo("plugin", { id: "studio" })}>studio's screen</a>.
        </Notice>
      ) : (
        <p className="muted">Errand asks only when you do.</p>
      )}
    </Section>
  );
}

function Doctor(): ReactNode {
  const findings = useCall("host.diagnose", {}, { enabled: false });
  return (
    <Section
      title="Health"
      tools={
        <Button
          icon={Stethoscope}
          disabled={findings.isFetching}
          onClick={() => findings.refetch()}
        >
          Examine
        </Button>
      }
    >
      {findings.isFetching || findings.isFetched ? (
        <Loaded query={findings}>
          {(all) =>
            all.map(({ subject, ok, message }) => (
              <Status key={subject} state={ok ? "ok" : "failed"}>
                {subject}: {message}
              </Status>
            ))
          }
        </Loaded>
      ) : (
        <p className="muted">Tries the home, the key, and what each plugin needs.</p>
      )}
    </Section>
  );
}

function BugReport(): ReactNode {
  const [report, setReport] = useState<string>();
  return (
    <Section
      title="Report a bug"
      tools={
        <Button icon={Bug} onClick={() => attempt(async () => setReport(await bugReport()))}>
          Write a report
        </Button>
      }
    >
      <p className="muted">
        It has versions, counts and error codes, and none of your secrets, settings or names.
        Nothing is sent.
      </p>
      {report !== undefined && (
        <>
          <textarea
            aria-label="The report"
            rows={12}
            value={report}
            onChange={({ target }) => setReport(target.value)}
          />
          <div className="bar start">
            <Button icon={Copy} onClick={() => attempt(() => copy(report))}>
              Copy
            </Button>
            <Button icon={Download} onClick={() => download("errand-report.txt", report)}>
              Download
            </Button>
          </div>
        </>
      )}
    </Section>
  );
}

export default function AboutPage(): ReactNode {
  const { edit } = useRights();
  return (
    <Page title="About">
      <Section title="Errand">
        <Loaded query={useCall("host.status", {})}>
          {({ version, home, startedAt, pid }) => (
            <Values
              title={`Version ${version}`}
              value={{ Home: home, "Running since": moment(startedAt), Process: pid }}
            />
          )}
        </Loaded>
        <p>
          <a href="/licences.md">The licences of the studio's libraries</a>
        </p>
      </Section>
      {edit && <UpdateCheck />}
      {edit && <Doctor />}
      <BugReport />
    </Page>
  );
}
