import {
  action,
  didYouMean,
  ErrandError,
  filePattern,
  formatDateTime,
  p,
  type RunContext,
  render,
  type Template,
} from "@errand/sdk";
import { connectionParam as connection, splitWords } from "@errand/sdk/network";
import {
  changeFolder,
  deleteFiles,
  download,
  findRemote,
  makeFolders,
  removeFolder,
  rename,
  type Session,
  upload,
} from "@errand/sdk/transfer";
import { changeModes } from "./chmod.ts";
import { sessions } from "./connect.ts";
import type { SftpDriver } from "./driver.ts";

interface Call {
  session: Session<SftpDriver>;
  context: RunContext;
  words: Template[];
}

interface Command {
  /** Its arguments; optional ones are in brackets. */
  usage: string;
  run(call: Call): Promise<string[]>;
}

const remote = (words: Template[]) => words.map((word) => filePattern(word));
const textOf = (word: Template | undefined) => filePattern(word ?? [{ text: "." }]).path;

/** A command that does the same to each folder that it is given. */
const forFolders = (work: (call: Call, folder: string) => Promise<void>): Command => ({
  usage: "folder…",
  async run(call) {
    const folders = call.words.map((word) => call.session.resolve(textOf(word)));
    for (const folder of folders) await work(call, folder);
    return folders;
  },
});

const commands: Record<string, Command> = {
  help: {
    usage: "",
    run: async () => Object.entries(commands).map(([name, { usage }]) => `${name} ${usage}`.trim()),
  },
  pwd: { usage: "", run: async ({ session }) => [session.folder] },
  cd: {
    usage: "[folder]",
    async run({ session, context, words: [folder] }) {
      await changeFolder(session, folder ? textOf(folder) : "~", context);
      return [session.folder];
    },
  },
  ls: {
    usage: "[folder or mask…]",
    async run({ session, words }) {
      const patterns = remote(words.length > 0 ? words : [[{ text: "." }]]);
      return (await findRemote(session, patterns, { open: true })).map((file) => {
        const mode = (file.mode ?? 0).toString(8).padStart(4, "0");
        const time = formatDateTime(new Date(file.modified));
        const name = file.relative + (file.kind === "folder" ? "/" : "");
        return `${mode} ${String(file.size).padStart(12)} ${time} ${name}`;
      });
    },
  },
  get: {
    usage: "file…",
    run: ({ session, context, words }) =>
      download(
        session,
        { files: remote(words), to: context.run.folder, ifExists: "error" },
        context,
      ),
  },
  put: {
    usage: "file…",
    run({ session, context, words }) {
      const files = words.map((word) => filePattern(word, context.run.folder));
      return upload(session, { files, to: ".", ifExists: "error" }, context);
    },
  },
  mv: {
    usage: "file… target",
    run({ session, words }) {
      const [files, to] = [remote(words.slice(0, -1)), textOf(words.at(-1))];
      return rename(session, { files, to, ifExists: "error" });
    },
  },
  rm: {
    usage: "file…",
    run: ({ session, context, words }) => deleteFiles(session, remote(words), context),
  },
  mkdir: forFolders(({ session }, folder) => makeFolders(session, folder)),
  rmdir: forFolders(({ session }, folder) => removeFolder(session, folder, false)),
  chmod: {
    usage: "mode file…",
    run: ({ session, words: [mode, ...files] }) =>
      changeModes(session, remote(files), textOf(mode)),
  },
};

const aliases = new Map(
  Object.entries({ dir: "ls", del: "rm", ren: "mv", rename: "mv", mget: "get", mput: "put" }),
);

function parse(template: Template): { name: string; chosen: Command; words: Template[] } {
  const [first = [], ...words] = splitWords(template);
  const typed = render(first).toLowerCase();
  const name = aliases.get(typed) ?? typed;
  const chosen = Object.hasOwn(commands, name) ? commands[name] : undefined;
  if (!chosen) {
    const hint =
      didYouMean(name, Object.keys(commands)) || "; help lists them, and ssh.run runs programs";
    throw new ErrandError("invalid_value", `no SFTP command "${typed}"${hint}`);
  }
  const needed = chosen.usage.replace(/\[.*\]/, "").match(/\S+/g) ?? [];
  if (words.length < needed.length) {
    throw new ErrandError("missing_value", `write it as: ${name} ${chosen.usage}`);
  }
  return { name, chosen, words };
}

export const command = action({
  title: "Give an SFTP command",
  description:
    "The commands are help, pwd, cd, ls, get, put, mv, rm, mkdir, rmdir and chmod. " +
    "A variable's value is always one argument.",
  example: '- sftp.command: "ls reports/*.csv"\n  as: Listing',
  params: { command: p.template("The command, as typed into an SFTP client"), connection },
  result: p.record("What it gave", { reply: p.longText("A line for each file or folder") }),
  readOnly: (given) => ["help", "pwd", "ls"].includes(parse(given.command).name),
  dryRun: (given) => `give the SFTP command ${render(given.command)}`,
  run(given, context) {
    const { chosen, words } = parse(given.command);
    return sessions.use(given, context, async (session) => ({
      reply: (await chosen.run({ session, context, words })).join("\n"),
    }));
  },
});
