import { asTyped, mainOf, plain, type Template, type Value } from "@errand/sdk";

/** Harmless between any quotes, and in a regular expression or a comment. */
function escaped(text: string): string {
  return text.replace(
    /[^\w ]/g,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function literal(value: Value): string {
  const main = mainOf(value);
  const typed = typeof main === "string" ? asTyped(main) : plain(main);
  if (typeof typed === "string") return `"${escaped(typed)}"`;
  if (typeof typed !== "object" || typed === null) return `(${typed})`;
  return `JSON.parse("${escaped(JSON.stringify(typed))}")`;
}

const closers: Record<string, string> = { '"': '"', "'": "'", "`": "`", "{": "}", "/": "/" };

/** Follows typed code, keeping the marks that would close what is open, innermost last. */
function follow(text: string, open: string[], before: string): void {
  for (const { 0: mark, index } of text.matchAll(/\\.|\$\{|["'`{}/]/gs)) {
    const inner = open.at(-1) ?? "}";
    const divides = mark === "/" && /[\w)\]"'`]\s*$/.test(before + text.slice(0, index));
    if (mark === inner) open.pop();
    else if (mark === "${" && (inner === "`" || inner === "}")) open.push("}");
    else if (inner === "}" && closers[mark] && !divides) open.push(closers[mark]);
  }
}

/** An expression with each variable as a literal, or as part of the literal that it stands in. */
export function withLiterals(template: Template): string {
  const open: string[] = [];
  let code = "";
  for (const { text, value } of template) {
    if (value === undefined) follow(text, open, code);
    const inCode = (open.at(-1) ?? "}") === "}";
    code += value === undefined ? text : inCode ? literal(value) : escaped(text);
  }
  return code;
}
