import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { testHost } from "@errand/sdk/testing";
import { onTestFinished } from "vitest";

/** A test host that is closed when the test ends. */
export async function bench(options = {}) {
  const errand = await testHost(options);
  onTestFinished(() => errand.close());
  return errand;
}

/** A folder that is deleted when the test ends. */
export function scratch(parent = tmpdir()) {
  const folder = realpathSync(mkdtempSync(path.join(parent, "errand-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Writes files, given as `{ "a/b.txt": "text" }`. */
export function writeTree(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
}

/** The files below a folder, in the form that `writeTree` takes. */
export function readTree(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name));
  return Object.fromEntries(
    files.map((file) => [
      path.relative(folder, file).replaceAll("\\", "/"),
      readFileSync(file, "utf8"),
    ]),
  );
}

/** A loopback port that nothing is listening on. */
export function freePort() {
  return new Promise((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}
