import { openDesktop } from "@errand/lib-desktop";
import { action, ErrandError, func, p } from "@errand/sdk";
import { encodingParam, readTextFile } from "@errand/sdk/files";

const readText = async () => (await openDesktop()).clipboard.read();

export const read = action({
  title: "Get the clipboard's text",
  example: "- clipboard.read:\n  as: Text",
  result: p.longText("The text; empty if the clipboard holds none"),
  readOnly: true,
  run: readText,
});

export const content = func({
  title: "The clipboard's text",
  example: "{ClipBoardContent}",
  run: readText,
});

export const write = action({
  title: "Put text on the clipboard",
  example: '- clipboard.write: { text: "Sent on {Date}" }',
  params: {
    text: p.longText("The text").optional(),
    file: p.path("A text file to take it from instead").optional(),
    encoding: encodingParam,
  },
  dryRun: ({ file }) => `put ${file ?? "a text"} on the clipboard`,
  async run({ text, file, encoding }, context) {
    if ((text === undefined) === (file === undefined))
      throw new ErrandError("invalid_value", "give either text or file");
    const { clipboard } = await openDesktop();
    await clipboard.write(file ? await readTextFile(file, encoding, context) : (text ?? ""));
  },
});

export const clear = action({
  title: "Empty the clipboard",
  example: "- clipboard.clear",
  dryRun: () => "empty the clipboard",
  run: async () => (await openDesktop()).clipboard.clear(),
});
