import { ErrandError, mainOf, type Template, type TemplatePart, toText } from "@errand/sdk";

/** A line for a shell, and the environment variables that it refers to. */
export interface ShellLine {
  line: string;
  env: Record<string, string>;
}

/** Outside quotes, a list is one word for each item. */
function wordsOf({ text, value = "" }: TemplatePart): string[] {
  const main = mainOf(value);
  return Array.isArray(main) ? main.map(toText) : [text];
}

function addVariable(env: Record<string, string>, text: string): string {
  const name = `ERRAND_VALUE_${Object.keys(env).length + 1}`;
  env[name] = text;
  return name;
}

/** Follows typed text through its quotes and brackets; `open` holds what is not closed yet. */
function follow(open: string[], typed: string): void {
  for (let at = 0; at < typed.length; at++) {
    const [sign, inside] = [typed.charAt(at), open.at(-1)];
    if (sign === inside) open.pop();
    else if (inside === "'") continue;
    else if (sign === "\\") at++;
    else if (sign === "(" && (inside !== '"' || typed[at - 1] === "$")) open.push(")");
    else if (sign === "`" || (inside !== '"' && (sign === '"' || sign === "'"))) open.push(sign);
  }
}

/** Values travel in the environment, so the shell never reads them as code, wherever they stand. */
export function forSh(template: Template): ShellLine {
  const env: Record<string, string> = {};
  const open: string[] = [];
  const reference = (text: string) => `\${${addVariable(env, text)}}`;
  const pieces = template.map((part) => {
    if (part.value === undefined) {
      follow(open, part.text);
      return part.text;
    }
    if (open.at(-1) === '"') return reference(part.text);
    if (open.at(-1) === "'") return `'"${reference(part.text)}"'`;
    return wordsOf(part)
      .map((word) => `"${reference(word)}"`)
      .join(" ");
  });
  return { line: pieces.join(""), env };
}

export const quoteForSh = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** Backslashes count as such to a Windows program, except before a quote. */
const beforeQuotes = (text: string, quote: string, closing: boolean): string =>
  text.replace(/(\\*)("|$)/g, (all, slashes: string, found: string) =>
    found || closing ? slashes + slashes + (found && quote) : all,
  );

export function quoteForWindows(text: string): string {
  return /^[^\s"]+$/.test(text) ? text : `"${beforeQuotes(text, '\\"', true)}"`;
}

/** Within quotes cmd.exe acts only on quotes, which are doubled, and on percent signs. */
export function forCmd(template: Template): ShellLine {
  const env: Record<string, string> = {};
  const inert = (text: string, closing: boolean): string => {
    if (/[\r\n]/.test(text)) {
      throw new ErrandError("invalid_value", "cmd.exe cannot take a value that has a line break");
    }
    const doubled = beforeQuotes(text, '""', closing);
    // What a variable brings is not searched for further variables.
    return text.includes("%") ? `%${addVariable(env, doubled)}%` : doubled;
  };
  let quoted = false;
  const pieces = template.map((part, at) => {
    if (part.value === undefined) {
      if (part.text.split('"').length % 2 === 0) quoted = !quoted;
      return part.text;
    }
    if (quoted) return inert(part.text, template[at + 1]?.text.startsWith('"') ?? false);
    return wordsOf(part)
      .map((word) => (/^[\p{L}\d_.:\\/+-]+$/u.test(word) ? word : `"${inert(word, true)}"`))
      .join(" ");
  });
  return { line: pieces.join(""), env };
}
