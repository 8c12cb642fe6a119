import path from "node:path";
import {
  type Changer,
  type Content,
  fileChanges,
  type IfExists,
  numberedName,
  pathExists,
  safeFileName,
  targetExists,
} from "@errand/sdk/files";
import type { Attachment, Contents, StoredContent } from "./mail.ts";

/** Disks allow 255 bytes, and a number may still be added. */
const LONGEST_NAME = 240;

const extensions: Record<string, string> = {
  "message/rfc822": ".eml",
  "text/plain": ".txt",
  "text/calendar": ".ics",
  "image/jpeg": ".jpg",
};

function shortened(name: string): string {
  const extension = path.extname(name).length > 16 ? "" : path.extname(name);
  const stem = [...name.slice(0, name.length - extension.length)].slice(0, LONGEST_NAME);
  while (Buffer.byteLength(stem.join("") + extension) > LONGEST_NAME) stem.pop();
  return stem.join("") + extension;
}

function nameOf({ filename, mimeType }: Pick<Attachment, "filename" | "mimeType">): string {
  // Some programs send a file's whole path, but a slash in "Invoice 12/2030.pdf" is part of the name.
  const isPath = /^([a-z]:|\.{0,2}|~)[\\/]/i.test(filename ?? "");
  const name = isPath ? filename?.split(/[\\/]/).at(-1) : filename;
  // Leading dots would hide the file, and marks that turn the writing round would disguise its type.
  const given = name?.replace(/^[.\s]+|\p{Bidi_Control}/gu, "");
  if (given) return safeFileName(shortened(given));
  const extension = extensions[mimeType] ?? `.${/\/([a-z\d]{2,4})$/.exec(mimeType)?.[1] ?? "bin"}`;
  return `attachment${extension}`;
}

/** A harmless file name for each attachment, no two alike. */
export function attachmentNames(
  attachments: Pick<Attachment, "filename" | "mimeType">[],
): string[] {
  const taken = new Set<string>();
  return attachments.map(nameOf).map((name) => {
    let free = name;
    for (let number = 2; taken.has(free.toLowerCase()); number++) free = numberedName(name, number);
    taken.add(free.toLowerCase());
    return free;
  });
}

/**
 * Writes a step's files in turn. When the step is repeated after it was cut off, those that it had
 * written are not written again, which would double them or find their names taken.
 */
export class Saver {
  readonly #earlier: string[];

  constructor(private readonly context: Changer) {
    const { earlier } = fileChanges(context);
    this.#earlier = earlier.filter(({ kind }) => kind === "write").map((change) => change.path);
  }

  async write(target: string, content: Content, ifExists: IfExists): Promise<string | undefined> {
    // With `skip`, the earlier attempt may have left some out, and it has renamed none.
    const isThis = (file: string) =>
      ifExists !== "skip" || path.basename(file) === path.basename(target);
    const at = this.#earlier.findIndex(isThis);
    const [written] = at < 0 ? [] : this.#earlier.splice(at, 1);
    return written ?? fileChanges(this.context).write(target, content, { ifExists });
  }

  async saveAttachments(
    { attachments }: Contents,
    folder: string,
    ifExists: IfExists,
  ): Promise<string[]> {
    const targets = attachmentNames(attachments).map((name) => path.join(folder, name));
    const taken = ifExists === "error" && targets.slice(this.#earlier.length).find(pathExists);
    if (taken) throw targetExists(taken);
    const saved: string[] = [];
    for (const [at, target] of targets.entries()) {
      const content = attachments[at]?.content ?? Buffer.alloc(0);
      const placed = await this.write(
        target,
        Buffer.isBuffer(content) ? content : chunksOf(content),
        ifExists,
      );
      if (placed !== undefined) saved.push(placed);
    }
    return saved;
  }
}

/** Opens the content only if it is read. */
async function* chunksOf(content: StoredContent): AsyncGenerator<Buffer> {
  yield* content.open();
}
