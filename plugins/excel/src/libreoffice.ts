import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { ErrandError, explain, formatDuration, pathExists, type RunContext } from "@errand/sdk";
import { fileChanges } from "@errand/sdk/files";

const LONGEST_CONVERSION = 300_000;

function usualPlaces(): string[] {
  const { PATH = "", ProgramFiles = "", "ProgramFiles(x86)": older = "" } = process.env;
  const folders = PATH.split(path.delimiter).filter(Boolean);
  if (process.platform === "win32") {
    const installed = [ProgramFiles, older]
      .filter(Boolean)
      .map((it) => path.join(it, "LibreOffice", "program"));
    return [...installed, ...folders].map((folder) => path.join(folder, "soffice.exe"));
  }
  const onPath = folders.flatMap((folder) =>
    ["soffice", "libreoffice"].map((it) => path.join(folder, it)),
  );
  return [...onPath, "/Applications/LibreOffice.app/Contents/MacOS/soffice"];
}

export function findLibreOffice(configured: string | undefined): string {
  const found = (configured ? [configured] : usualPlaces()).find(pathExists);
  if (found) return found;
  const cause = configured ? `${configured} does not exist` : "none is installed";
  const remedy =
    "install it, or name its soffice program in the excel plugin's libreOffice setting";
  throw new ErrandError("unsupported", `a PDF needs LibreOffice, and ${cause}; ${remedy}`);
}

/** It starts a second program, which must go too. */
function killWithChildren(pid: number): void {
  if (process.platform === "win32") {
    spawn("taskkill", ["/pid", `${pid}`, "/t", "/f"], { stdio: "ignore", windowsHide: true }).on(
      "error",
      () => undefined,
    );
    return;
  }
  try {
    process.kill(-pid, "SIGKILL");
  } catch {
    // It has ended meanwhile.
  }
}

/** Gives what it complained of. */
async function runToEnd(program: string, args: string[], context: RunContext): Promise<string> {
  const detached = process.platform !== "win32";
  const child = spawn(program, args, {
    stdio: ["ignore", "ignore", "pipe"],
    detached,
    windowsHide: true,
  });
  const release = child.pid ? context.trackProcess(child.pid) : undefined;
  const limit = AbortSignal.timeout(LONGEST_CONVERSION);
  let complaint = "";
  child.stderr.on("data", (chunk) => (complaint = `${complaint}${chunk}`.slice(-300)));
  try {
    await once(child, "close", { signal: AbortSignal.any([context.signal, limit]) });
    return complaint.replace(/.*javaldx.*/, "").trim();
  } catch (error) {
    if (child.pid) killWithChildren(child.pid);
    context.signal.throwIfAborted();
    if (!limit.aborted) throw explain(error, program);
    throw new ErrandError(
      "timeout",
      `LibreOffice made no PDF within ${formatDuration(LONGEST_CONVERSION)}`,
    );
  } finally {
    release?.();
  }
}

/** Otherwise it spells numbers and dates as the system does, and `1.500` is another number there. */
async function setLocale(profile: string, locale: string): Promise<void> {
  const { language, region } = new Intl.Locale(locale).maximize();
  const settings = `<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Setup/L10N"><prop oor:name="ooSetupSystemLocale">
<value>${language}-${region}</value></prop></item>
</oor:items>`;
  await mkdir(path.join(profile, "user"), { recursive: true });
  await writeFile(path.join(profile, "user", "registrymodifications.xcu"), settings);
}

export async function printToPdf(program: string, workbook: Uint8Array, context: RunContext) {
  const { path: folder, discard } = fileChanges(context).temporary(tmpdir());
  try {
    await mkdir(folder, { mode: 0o700 });
    const source = path.join(folder, "workbook.xlsx");
    await writeFile(source, workbook);
    // With a profile of its own it does not hand the work to a LibreOffice that someone has open.
    const profile = path.join(folder, "profile");
    if (context.locale) await setLocale(profile, context.locale);
    const args = [
      `-env:UserInstallation=${pathToFileURL(profile)}`,
      "--headless",
      "--norestore",
      "--convert-to",
      "pdf",
      "--outdir",
      folder,
      source,
    ];
    const complaint = await runToEnd(program, args, context);
    return await readFile(path.join(folder, "workbook.pdf")).catch(() => {
      throw new ErrandError(
        "failed",
        `LibreOffice made no PDF: ${complaint || "is its Calc installed?"}`,
      );
    });
  } finally {
    discard();
  }
}
