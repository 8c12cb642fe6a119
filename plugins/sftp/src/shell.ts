import { ErrandError, render, type Template } from "@errand/sdk";

const PLAIN = /^[\w@+:./-]+$/;

function posixWord(text: string): string {
  if (text.includes("\0"))
    throw new ErrandError("invalid_value", "an argument holds a NUL character");
  return PLAIN.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** The server may start cmd or PowerShell, so only what both leave alone in quotes can be sent. */
function windowsWord(text: string): string {
  if (/^[\w:./\\-]+$/.test(text)) return text;
  if (!/["%!$`^\p{Cc}\u201C-\u201E]|\\$/u.test(text)) return `"${text}"`;
  const message = `${JSON.stringify(text)} cannot be quoted safely for a Windows server`;
  throw new ErrandError("unsupported", `${message}; send it as input`);
}

/** The quote that is open after `text`, given the one that was open before it. */
function openQuote(before: string, text: string): string {
  let open = before;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === "\\" && open !== "'") at++;
    else if (character === open) open = "";
    else if (!open && /["']/.test(character)) open = character;
  }
  return open;
}

/** Values travel in shell variables, so that wherever they stand they are never read as code. */
function posixCommand(program: Template): string {
  let [assignments, command, open] = ["", "", ""];
  for (const [at, { text, value }] of program.entries()) {
    if (value === undefined) {
      command += text;
      open = openQuote(open, text);
    } else if (PLAIN.test(text)) command += text;
    else {
      assignments += `errand_${at}=${posixWord(text)}; `;
      command += `${open}"$errand_${at}"${open}`;
    }
  }
  return assignments + command;
}

function windowsCommand(program: Template): string {
  let command = "";
  for (const { text, value } of program) {
    const inQuotes = command.split('"').length % 2 === 0;
    const word = value === undefined ? text : windowsWord(text);
    command += value !== undefined && inQuotes ? text : word;
  }
  return command;
}

/** A command line for the server's shell. Typed text is code; values and `args` are one word each. */
export function commandLine(program: Template, args: string[], onWindows: boolean): string {
  if (render(program).trim() === "") throw new ErrandError("missing_value", "program is empty");
  const start = onWindows ? windowsCommand(program) : posixCommand(program);
  return [start.trimEnd(), ...args.map(onWindows ? windowsWord : posixWord)].join(" ");
}

export function inFolder(command: string, folder: string, onWindows: boolean): string {
  // SFTP shows C:\Users as /C:/Users.
  if (onWindows) return `pushd ${windowsWord(folder.replace(/^\/(?=\w:)/, ""))} && ${command}`;
  return `cd ${posixWord(folder)} || exit; ${command}`;
}
