import { useEffect, useEffectEvent } from "react";

let lastCopied = "";

/** Reading the system's clipboard takes a permission, so a menu's Paste uses what was copied here. */
export const copied = (): string => lastCopied;

export function copy(text: string): Promise<void> {
  lastCopied = text;
  return navigator.clipboard.writeText(text);
}

export function isTyping({ target }: Event): boolean {
  return (
    target instanceof Element &&
    target.closest("input:not([type=checkbox]), textarea, .cm-editor, dialog") !== null
  );
}

/** Takes what is pasted into the page, other than into a field. */
export function usePaste(onPaste: (text: string) => void): void {
  const take = useEffectEvent((event: ClipboardEvent) => {
    if (!isTyping(event)) onPaste(event.clipboardData?.getData("text/plain") ?? "");
  });
  useEffect(() => {
    document.addEventListener("paste", take);
    return () => document.removeEventListener("paste", take);
  }, []);
}

export function download(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function chooseFiles(accept: string): Promise<File[]> {
  const input = Object.assign(document.createElement("input"), {
    type: "file",
    accept,
    multiple: true,
  });
  return new Promise((resolve) => {
    input.onchange = () => resolve([...(input.files ?? [])]);
    input.oncancel = () => resolve([]);
    input.click();
  });
}

export async function readText(file: File): Promise<string> {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const [first, second] = bytes;
  const encoding =
    first === 0xff || second === 0
      ? "utf-16le"
      : first === 0xfe || first === 0
        ? "utf-16be"
        : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    throw new Error(`${file.name} is not Unicode; save it as UTF-8`);
  }
}
