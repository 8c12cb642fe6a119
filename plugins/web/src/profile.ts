import { mkdir, readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { type Context, codeOf, ErrandError, explain, writeAtomically } from "@errand/sdk";
import type { BrowserContext } from "playwright-core";

/** The cookies and storage of the sites visited. */
export type SiteData = Awaited<ReturnType<BrowserContext["storageState"]>>;

const FORMAT = 1;

export function profileFile(name: string, { home }: Context): string {
  if (/^[\p{L}\p{N}][\p{L}\p{N}_.@ -]*$/u.test(name)) {
    return path.join(home.data, "web", "profiles", `${name.toLowerCase()}.json`);
  }
  throw new ErrandError(
    "invalid_value",
    `"${name}" cannot be a profile's name; use letters and digits`,
  );
}

export async function readProfile(file: string): Promise<SiteData | undefined> {
  let stored: { format?: unknown; cookies?: SiteData["cookies"]; origins?: SiteData["origins"] };
  try {
    stored = Object(JSON.parse(await readFile(file, "utf8")));
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    if (!(error instanceof SyntaxError)) throw explain(error, file);
    stored = {};
  }
  const { format, cookies, origins } = stored;
  if (format === FORMAT && cookies && origins) return { cookies, origins };
  if (Number(format) > FORMAT)
    throw new ErrandError("unsupported", `${file} needs a newer web plugin`);
  throw new ErrandError(
    "invalid_data",
    `${file} is damaged; delete it to start the profile afresh`,
  );
}

export async function writeProfile(file: string, data: SiteData): Promise<void> {
  await mkdir(path.dirname(file), { recursive: true });
  const text = JSON.stringify({ format: FORMAT, ...data });
  await writeAtomically(file, (temporary) => writeFile(temporary, text, { mode: 0o600 }));
}
