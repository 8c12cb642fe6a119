/**
 * Makes the class that scripts know as `Matcher`: a search with options that `RegExp` lacks.
 * It enters the sandbox as text, so it must refer to nothing outside itself.
 */
export function defineMatcher() {
  const TOKEN = /\\.|\[(?:\\.|[^\]\\])*\]|\(\?|([*+?]|\{\d+,?\d*\})(\??)|./gs;

  return class Matcher {
    pattern = "";
    subject = "";
    replacement = "";
    anchored = false;
    caseless = false;
    extended = false;
    multiline = false;
    singleLine = false;
    ungreedy = false;
    noAutoCapture = false;
    private found: RegExpExecArray | null = null;
    private next = 0;

    constructor(options: object = {}) {
      Object.assign(this, options);
    }

    private compile(): RegExp {
      const spaces = /(\\.|\[(?:\\.|[^\]\\])*\])|\s+|#[^\n]*/gs;
      const tight = this.extended ? this.pattern.replace(spaces, "$1") : this.pattern;
      const source = tight.replace(TOKEN, (token, repeat, lazy) => {
        if (token === "(" && this.noAutoCapture) return "(?:";
        return repeat && this.ungreedy ? repeat + (lazy ? "" : "?") : token;
      });
      const flags = [this.caseless && "i", this.multiline && "m", this.singleLine && "s"];
      return new RegExp(source, `${this.anchored ? "y" : "g"}d${flags.filter(Boolean).join("")}`);
    }

    private current(): RegExpExecArray {
      if (!this.found) throw new Error("there is no match; call match() first");
      return this.found;
    }

    match(): boolean {
      this.next = 0;
      return this.matchAgain();
    }

    matchAgain(): boolean {
      const search = this.compile();
      search.lastIndex = this.next;
      this.found = search.exec(this.subject);
      if (this.found) this.next = search.lastIndex + (this.found[0] ? 0 : 1);
      return this.found !== null;
    }

    groupCount(): number {
      return this.current().length - 1;
    }

    group(index: number): string {
      return this.current()[index] ?? "";
    }

    groupLength(index: number): number {
      return this.group(index).length;
    }

    groupOffset(index: number): number {
      return (this.current().indices?.[index]?.[0] ?? -1) + 1;
    }

    replace(): string {
      const { 0: whole, index, groups } = this.current();
      const text = this.replacement.replace(/\$(?:(\d)|\{(\w+)\}|\$)/g, (_, digit, name) => {
        if (digit) return this.group(Number(digit));
        return name ? (groups?.[name] ?? this.group(Number(name))) : "$";
      });
      this.subject = this.subject.slice(0, index) + text + this.subject.slice(index + whole.length);
      this.next += text.length - whole.length;
      this.found = null;
      return this.subject;
    }

    replaceAll(): number {
      let count = 0;
      for (let found = this.match(); found; found = this.matchAgain(), count++) this.replace();
      return count;
    }
  };
}
