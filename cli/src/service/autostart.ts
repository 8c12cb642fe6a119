import { existsSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { userInfo } from "node:os";
import path from "node:path";
import { ErrandError, writeAtomically } from "@errand/sdk/base";
import { desktopEntry, errandCall, forWindows, forXml, runTool } from "./launch.ts";
import { plist, plistFile } from "./launchd.ts";
import { configFolder } from "./systemd.ts";

const RUN_VALUE = ["HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Run", "/v", "Errand"];
const agent = { name: "errand-login", system: false };

const entryFile = () =>
  process.platform === "darwin"
    ? plistFile(agent)
    : path.join(configFolder(), "autostart", "errand.desktop");
const taskName = () => `Errand at login of ${userInfo().username}`;

const inRunKey = () =>
  runTool("reg", ["query", ...RUN_VALUE]).then(
    (said) => said.includes("REG_SZ"),
    () => false,
  );
const inScheduler = () =>
  existsSync(path.join(process.env.SystemRoot ?? "", "System32", "Tasks", taskName()));

/** Only the task scheduler starts a program elevated without asking. Its default limit of three days is lifted. */
async function addElevated(home: string, args: string): Promise<void> {
  const user = forXml(`${process.env.USERDOMAIN ?? "."}\\${userInfo().username}`);
  const xml = `<?xml version="1.0" encoding="UTF-16"?>
<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <Triggers><LogonTrigger><UserId>${user}</UserId></LogonTrigger></Triggers>
  <Principals><Principal><UserId>${user}</UserId><LogonType>InteractiveToken</LogonType><RunLevel>HighestAvailable</RunLevel></Principal></Principals>
  <Settings>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <ExecutionTimeLimit>PT0S</ExecutionTimeLimit>
  </Settings>
  <Actions><Exec><Command>conhost.exe</Command><Arguments>${forXml(args)}</Arguments></Exec></Actions>
</Task>`;
  const file = path.join(home, "run", "autostart.xml");
  await writeAtomically(file, (temporary) => writeFile(temporary, `\uFEFF${xml}`, "utf16le"));
  await runTool("schtasks", ["/create", "/f", "/tn", taskName(), "/xml", file]).finally(() =>
    rm(file),
  );
}

export async function isAutostarted(): Promise<boolean> {
  return process.platform === "win32"
    ? (await inRunKey()) || inScheduler()
    : existsSync(entryFile());
}

export async function removeAutostart(): Promise<void> {
  if (process.platform !== "win32") return rm(entryFile(), { force: true });
  if (inScheduler()) await runTool("schtasks", ["/delete", "/f", "/tn", taskName()]);
  if (await inRunKey()) await runTool("reg", ["delete", ...RUN_VALUE, "/f"]);
}

export async function addAutostart(home: string, elevated: boolean): Promise<void> {
  const call = errandCall(home, "host");
  if (process.platform !== "win32") {
    if (elevated) throw new ErrandError("unsupported", "--elevated is for Windows");
    const text =
      process.platform === "darwin" ? plist(agent, call) : desktopEntry("Errand", call, false);
    await writeAtomically(entryFile(), (temporary) => writeFile(temporary, text));
    return;
  }
  await removeAutostart();
  // A headless console host keeps a black window from staying open.
  const args = `--headless ${call.map(forWindows).join(" ")}`;
  await (elevated
    ? addElevated(home, args)
    : runTool("reg", ["add", ...RUN_VALUE, "/d", `conhost.exe ${args}`, "/f"]));
}
