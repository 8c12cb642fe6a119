import { existsSync } from "node:fs";
import { test } from "vitest";
import { commandLine } from "../support/cli.ts";
import { checkFileModel } from "../support/file-model.ts";
import { describeWith } from "../support/needs.ts";
import { soaking } from "../support/soak.ts";

describeWith({ unzip: "unzip" }, "under kill -9", () => {
  // Each round about doubles the files, so the soak takes more trees and not more rounds.
  const trees = Array.from({ length: soaking ? 12 : 1 }, (_, at) => at);
  test.runIf(existsSync("/dev/shm")).each(trees)(
    "no content is lost, each line is appended once, and undo gives back the first tree (%i)",
    (series) => checkFileModel(commandLine(), 3, series),
    240_000,
  );
});
