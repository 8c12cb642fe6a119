import { readFileSync } from "node:fs";
import path from "node:path";
import { installation } from "../installation.ts";

/** A first-party plugin that is packed inside Errand, ready to be added. */
export interface Pack {
  name: string;
  version: string;
  description: string;
  platforms: string[];
  requires: string[];
  /** Its actions, triggers and functions. */
  ids: string[];
}

export function listPacks(): Pack[] {
  return JSON.parse(readFileSync(path.join(installation, "dist", "packs", "index.json"), "utf8"));
}

export function packFile(name: string): string {
  return path.join(installation, "dist", "packs", `${name}.tgz`);
}

/** The plugins that each bundle stands for. */
export function listBundles(): Map<string, string[]> {
  const bundles = JSON.parse(
    readFileSync(path.join(installation, "config", "bundles.json"), "utf8"),
  );
  return new Map([
    ...Object.entries<string[]>(bundles),
    ["all", listPacks().map(({ name }) => name)],
  ]);
}
