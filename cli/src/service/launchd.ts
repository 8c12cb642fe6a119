import { existsSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { homedir, userInfo } from "node:os";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { writeAtomically } from "@errand/sdk/base";
import { errandCall, forXml, runTool } from "./launch.ts";
import type { ServiceName, ServicePlan, ServiceState, ServiceSystem } from "./system.ts";

const labelOf = ({ name }: ServiceName) => `local.${name}`;
const domainOf = ({ system }: ServiceName) => (system ? "system" : `gui/${userInfo().uid}`);
const targetOf = (service: ServiceName) => `${domainOf(service)}/${labelOf(service)}`;

export function plistFile(service: ServiceName): string {
  const folder = service.system
    ? "/Library/LaunchDaemons"
    : path.join(homedir(), "Library", "LaunchAgents");
  return path.join(folder, `${labelOf(service)}.plist`);
}

/** A job that starts when it is loaded, and again after a crash. */
export function plist(service: ServiceName, call: string[], more: string[] = []): string {
  const entries = [
    `<key>Label</key><string>${forXml(labelOf(service))}</string>`,
    `<key>ProgramArguments</key><array>${call.map((word) => `<string>${forXml(word)}</string>`).join("")}</array>`,
    "<key>RunAtLoad</key><true/>",
    "<key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>",
    ...more,
  ];
  return `<?xml version="1.0" encoding="UTF-8"?>\n<plist version="1.0">\n<dict>\n  ${entries.join("\n  ")}\n</dict>\n</plist>\n`;
}

function describe(plan: ServicePlan): string {
  return plist(plan, errandCall(plan.home, "host", "--headless"), [
    `<key>ExitTimeOut</key><integer>${Math.ceil(plan.grace / 1000)}</integer>`,
    ...(plan.user ? [`<key>UserName</key><string>${forXml(plan.user)}</string>`] : []),
  ]);
}

/** What launchd says of the job; undefined if it is not loaded. */
const loaded = (service: ServiceName) =>
  runTool("launchctl", ["print", targetOf(service)]).catch(() => undefined);

async function state(service: ServiceName): Promise<ServiceState> {
  if (!existsSync(plistFile(service))) return "not installed";
  return /state = running/.test((await loaded(service)) ?? "") ? "running" : "stopped";
}

async function stop(service: ServiceName): Promise<void> {
  if (await loaded(service)) await runTool("launchctl", ["bootout", targetOf(service)]);
  while (await loaded(service)) await pause(200);
}

export const launchd: ServiceSystem = {
  describe,
  state,
  stop,
  install: async (plan) =>
    void (await writeAtomically(plistFile(plan), (temporary) =>
      writeFile(temporary, describe(plan)),
    )),
  uninstall: (service) => stop(service).then(() => rm(plistFile(service))),
  async start(service) {
    const args = (await loaded(service))
      ? ["kickstart", targetOf(service)]
      : ["bootstrap", domainOf(service), plistFile(service)];
    await runTool("launchctl", args);
  },
};
