import { ErrandError, p, splitCommas } from "@errand/sdk";

const letters = new Map(
  Object.entries({ answered: "A", flagged: "F", deleted: "D", seen: "S", draft: "T", recent: "R" }),
);

export const flagFields = {
  flags: p.list(
    "Its flags: answered, flagged, deleted, seen, draft, recent and any keywords",
    p.text("A flag"),
  ),
  letters: p.text("The first six as letters: A, F, D, S, T and R"),
};

export function describeFlags(sent: Iterable<string> = []): { flags: string[]; letters: string } {
  const names = [...sent].map((flag) =>
    flag.startsWith("\\") ? flag.slice(1).toLowerCase() : flag,
  );
  const standard = [...letters].filter(([name]) => names.includes(name));
  return {
    flags: [...standard.map(([name]) => name), ...names.filter((name) => !letters.has(name))],
    letters: standard.map(([, letter]) => letter).join(""),
  };
}

/** Reads names such as `seen`, letters such as `AS`, and keywords, as the server spells them. */
export function readFlags(given: string[]): string[] {
  const spelled = (word: string) =>
    /^(?!.*(.).*\1)[AFDSTR]+$/.test(word) && word !== "DRAFT"
      ? [...letters].filter(([, letter]) => word.includes(letter)).map(([name]) => name)
      : word;
  return given
    .flatMap(splitCommas)
    .flatMap(spelled)
    .map((word) => {
      const name = word.replace(/^\\/, "").toLowerCase();
      if (name === "recent")
        throw new ErrandError("unsupported", "only the server can change the flag recent");
      if (letters.has(name)) return `\\${name.charAt(0).toUpperCase()}${name.slice(1)}`;
      if (/^(unseen|read|unread)$/.test(name) || !/^[\w$.+-]+$/.test(word)) {
        const advice =
          "use seen, answered, flagged, deleted, draft, or a keyword of letters and digits";
        throw new ErrandError("invalid_value", `"${word}" is not a flag; ${advice}`);
      }
      return word;
    });
}
