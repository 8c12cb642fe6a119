import { isUtf8 } from "node:buffer";
import { ansiEncoding, encodingNamed, iconv } from "@errand/sdk";

const oemByAnsi: Record<string, string> = {
  "windows-1250": "cp852",
  "windows-1251": "cp866",
  "windows-1252": "cp437",
  "windows-1253": "cp737",
  "windows-1254": "cp857",
  "windows-1255": "cp862",
  "windows-1256": "cp720",
  "windows-1257": "cp775",
};

/** The code page in which Windows writes the names in an archive. */
export function legacyEncoding(locale: string): string {
  const ansi = ansiEncoding(locale);
  return oemByAnsi[ansi] ?? ansi;
}

export interface Spelling {
  encoding?: string | undefined;
  locale: string;
}

/** Many programs write UTF-8 without saying so, and other text is hardly ever valid as UTF-8. */
export function decodeUnmarked(bytes: Uint8Array, { encoding, locale }: Spelling): string {
  if (!encoding && isUtf8(bytes)) return Buffer.from(bytes).toString();
  return iconv().decode(
    Buffer.from(bytes),
    encoding ? encodingNamed(encoding, locale) : legacyEncoding(locale),
  );
}

/** Two names that give one key are the same file on this system. */
export const keyOf = (name: string): string =>
  process.platform === "linux" ? name : name.toLowerCase();

const SHORT = /^[\w$%'@~!(){}^#&-]{1,8}(\.[\w$%'@~!(){}^#&-]{1,3})?$/;

/** Gives each long path one in 8.3 form that no other has. */
export class ShortNames {
  private readonly byLong = new Map<string, string>();
  private readonly taken = new Set<string>();

  /** Notes an entry of the archive, so that its file gets the same name again, and no other does. */
  reserve(short: string, long: string): void {
    const [shorts = [], longs = []] = [short, long].map((name) => name.split("/").filter(Boolean));
    for (let depth = 1; depth <= shorts.length; depth++) {
      const name = shorts.slice(0, depth).join("/");
      this.taken.add(name.toUpperCase());
      if (longs.length === shorts.length) this.byLong.set(longs.slice(0, depth).join("/"), name);
    }
  }

  of(long: string): string {
    const known = this.byLong.get(long);
    if (known) return known;
    const slash = long.lastIndexOf("/");
    const folder = slash < 0 ? "" : `${this.of(long.slice(0, slash))}/`;
    const name = long.slice(slash + 1);
    const [, stem = "", extension = ""] = /^(.+?)(?:\.([^.]*))?$/s.exec(name) ?? [];
    const plain = (text: string) =>
      text
        .replace(/[ .]/g, "")
        .replace(/[^\w$%'@~!(){}^#&-]/gu, "_")
        .toUpperCase();
    const ending = plain(extension) && `.${plain(extension).slice(0, 3)}`;
    let short = SHORT.test(name) ? name.toUpperCase() : "";
    for (let number = 1; !short || this.taken.has((folder + short).toUpperCase()); number++) {
      short = `${plain(stem).slice(0, 7 - String(number).length)}~${number}${ending}`;
    }
    this.reserve(folder + short, long);
    return folder + short;
  }
}
