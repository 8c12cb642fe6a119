import { mkdir, open, writeFile } from "node:fs/promises";
import { EOL } from "node:os";
import path from "node:path";
import {
  action,
  detectEncoding,
  encodeText,
  encodingNamed,
  explain,
  ifExistsChoices,
  p,
} from "@errand/sdk";
import { encodingParam, readTextFile, writeAtomically } from "@errand/sdk/files";

export const read = action({
  title: "Read a text file",
  example: "- files.read: notes.txt\n  as: Notes",
  params: { file: p.path("The file"), encoding: encodingParam },
  result: p.record("What was read", { text: p.text("The file's text") }),
  readOnly: true,
  run: async ({ file, encoding }, context) => ({
    text: await readTextFile(file, encoding, context),
  }),
});

const SAMPLE = 64 * 1024;

function encodeAsNew(text: string, encoding: string | undefined, locale: string): Buffer {
  const named = encodingNamed(encoding ?? "utf-8", locale);
  return encodeText(text, named, /^utf-(16|32)/.test(named) || /bom$/i.test(encoding ?? ""));
}

/** Adds in the encoding that the file has. If the disk fills up, the file is cut back to what it was. */
async function append(
  file: string,
  text: string,
  encoding: string | undefined,
  locale: string,
): Promise<void> {
  await mkdir(path.dirname(file), { recursive: true });
  const handle = await open(file, "a+");
  try {
    const { size } = await handle.stat();
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(Math.min(size, SAMPLE)), {
      position: 0,
    });
    const present = detectEncoding(buffer.subarray(0, bytesRead), {
      encoding,
      locale,
      partial: size > SAMPLE,
    });
    const bytes =
      size === 0 ? encodeAsNew(text, encoding, locale) : encodeText(text, present.encoding);
    await handle.appendFile(bytes).catch(async (error: unknown) => {
      await Promise.allSettled([handle.truncate(size)]);
      throw error;
    });
  } finally {
    await handle.close();
  }
}

export const write = action({
  title: "Write a text file",
  example: '- files.write: { file: visits.log, text: "{DateTime} done", ifExists: append }',
  params: {
    file: p.path("The file"),
    text: p.longText("What to write").default(""),
    encoding: p
      .text(
        "Such as utf-8, utf-8-bom, utf-16le or ansi; by default utf-8, or when appending the file's own",
      )
      .optional(),
    ifExists: p
      .choice("What to do when the file exists", [...ifExistsChoices, "append"])
      .default("overwrite"),
    newline: p
      .boolean("End the text with a line break, unless it has one or is empty")
      .default(true),
  },
  result: p.record("What was written", { path: p.text("The file; empty if it was skipped") }),
  dryRun: ({ file, text, ifExists }) =>
    `${ifExists === "append" ? "append" : "write"} ${text.length} characters to ${file}`,
  async run({ file, text, encoding, ifExists, newline }, { locale }) {
    const wantsBreak = newline && !text.endsWith("\n") && (text !== "" || ifExists === "append");
    const whole = wantsBreak ? text + EOL : text;
    if (ifExists === "append") {
      await append(file, whole, encoding, locale).catch((error: unknown) =>
        Promise.reject(explain(error, file)),
      );
      return { path: file };
    }
    const bytes = encodeAsNew(whole, encoding, locale);
    return {
      path:
        (await writeAtomically(file, (temporary) => writeFile(temporary, bytes), { ifExists })) ??
        "",
    };
  },
});
