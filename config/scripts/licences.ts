import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import type { Metafile, Plugin } from "esbuild";

function noticeOf(folder: string): string {
  const {
    name,
    version,
    license = "",
  } = JSON.parse(readFileSync(path.join(folder, "package.json"), "utf8"));
  const files = readdirSync(folder).filter((file) =>
    /^(licen[cs]e|copying|notice)(\.|-|$)/i.test(file),
  );
  const texts = files.map((file) => readFileSync(path.join(folder, file), "utf8").trim());
  return [`${name} ${version} (${license})`, ...texts].join("\n\n");
}

/** Writes the licences of the libraries that bundles contain into their folder. */
export function writeLicences(outdir: string, built: (Metafile | undefined)[], root = ""): void {
  const outputs = built.flatMap((metafile) => Object.values(metafile?.outputs ?? {}));
  const folders = outputs
    .flatMap((output) => Object.keys(output.inputs))
    .flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []);
  const notices = [...new Set(folders)]
    .sort()
    .map((folder) => noticeOf(path.resolve(root, folder)));
  if (notices.length > 0)
    writeFileSync(path.join(outdir, "licences.txt"), notices.join("\n\n---\n\n"));
}

export function collectLicences(outdir: string): Plugin {
  return {
    name: "licences",
    setup({ onEnd, initialOptions }) {
      onEnd(({ metafile }) => writeLicences(outdir, [metafile], initialOptions.absWorkingDir));
    },
  };
}
