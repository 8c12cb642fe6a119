import { rename, rm, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import path from "node:path";
import { ErrandError, pathExists, safeFileName, writeAtomically } from "@errand/sdk/base";
import { desktopEntry, forShell, forWindows, runTool } from "./launch.ts";

export interface Shortcut {
  title: string;
  call: string[];
  /** A batch or shell file, instead of a desktop shortcut. */
  script: boolean;
  folder: string | undefined;
}

/** A JScript string in plain ASCII, which reads the same in every code page. */
function literal(text: string): string {
  const escaped = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `"${text.replace(/[^\w .:-]/g, escaped)}"`;
}

async function desktopFolder(): Promise<string> {
  const usual = path.join(homedir(), "Desktop");
  if (process.platform === "linux")
    return runTool("xdg-user-dir", ["DESKTOP"]).then(
      (said) => said.trim(),
      () => usual,
    );
  // OneDrive moves the desktop into its own folder.
  const moved = process.env.OneDrive && path.join(process.env.OneDrive, "Desktop");
  return moved && pathExists(moved) ? moved : usual;
}

async function writeLink(temporary: string, [program = "", ...args]: string[]): Promise<void> {
  const [script, link] = [`${temporary}.js`, `${temporary}.lnk`];
  const lines = [
    `var link = new ActiveXObject("WScript.Shell").CreateShortcut(${literal(link)});`,
    `link.TargetPath = ${literal(program)};`,
    `link.Arguments = ${literal(args.map(forWindows).join(" "))};`,
    "link.Save();",
  ];
  await writeFile(script, lines.join("\r\n"));
  const said = await runTool("cscript", ["//Nologo", script]).finally(() => rm(script));
  if (!pathExists(link))
    throw new ErrandError(
      "failed",
      `Windows Script Host made no shortcut; try --script. ${said}`.trim(),
    );
  await rename(link, temporary);
}

function contentOf({ title, call, script }: Shortcut): [extension: string, text?: string] {
  if (process.platform === "win32") {
    const line = call.map((word) => forWindows(word).replaceAll("%", "%%")).join(" ");
    return script ? [".cmd", `@echo off\r\nchcp 65001 >nul\r\n${line} %*\r\n`] : [".lnk"];
  }
  if (!script && process.platform !== "darwin")
    return [".desktop", desktopEntry(title, call, true)];
  return [script ? ".sh" : ".command", `#!/bin/sh\nexec ${call.map(forShell).join(" ")} "$@"\n`];
}

/** Gives the file it wrote. One that is there already is kept, and the new one numbered. */
export async function writeShortcut(shortcut: Shortcut): Promise<string | undefined> {
  const [extension, text] = contentOf(shortcut);
  const folder = shortcut.folder ?? (shortcut.script ? "." : await desktopFolder());
  const write = (temporary: string) =>
    text ? writeFile(temporary, text, { mode: 0o755 }) : writeLink(temporary, shortcut.call);
  return writeAtomically(path.resolve(folder, safeFileName(shortcut.title) + extension), write, {
    ifExists: "rename",
  });
}
