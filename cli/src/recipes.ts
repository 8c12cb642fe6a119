import { readdirSync } from "node:fs";
import path from "node:path";
import { ErrandError } from "@errand/sdk/base";
import { installation } from "@errand/sdk/home";

/** The file of one of the manual's recipes, wherever Errand is installed. */
export function recipeFile(typed: string): string {
  const folder = path.join(installation, "docs", "examples");
  const names = readdirSync(folder).flatMap((file) => /^([\w-]+)\.yaml$/.exec(file)?.[1] ?? []);
  const name = typed.replace(/\.yaml$/, "");
  if (!names.includes(name)) {
    const known = names.sort().join(", ");
    throw new ErrandError("not_found", `no recipe "${name}"; the recipes are ${known}`);
  }
  return path.join(folder, `${name}.yaml`);
}
