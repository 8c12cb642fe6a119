// Random file work by several runs at once, through links and across disks, with kill -9 in between.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { expect } from "vitest";
import { readTree, scratch, writeTree } from "./bench.ts";
import { randomNumbers } from "./soak.ts";

const WORKERS = ["p", "q", "r"];
const FOLDERS = ["a", "b", "far/c", "link"];
const LINES = 40;

/** For each worker `a` and `b`, `far` on another disk, `link` to `b`, and files that are each unique. */
function plant(folder, otherDisk) {
  const contents = [];
  for (const worker of WORKERS) {
    for (const own of ["a", "b"].map((name) => path.join(folder, worker, name)))
      mkdirSync(own, { recursive: true });
    mkdirSync(path.join(otherDisk, worker, "c"), { recursive: true });
    symlinkSync(path.join(otherDisk, worker), path.join(folder, worker, "far"));
    symlinkSync("b", path.join(folder, worker, "link"));
    for (let at = 0; at < 12; at++) {
      contents.push(`${worker} ${at}\n`.repeat(at % 4 ? 10 : 30_000));
      writeTree(folder, { [`${worker}/${FOLDERS[at % 3]}/${at}.txt`]: contents.at(-1) });
    }
    writeTree(folder, { [`${worker}/list.log`]: "start\n" });
  }
  return contents;
}

/** Steps that never destroy the only copy of a text. `own` gives the folder that they work in. */
function randomSteps(random, own, mark) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const kinds = [
    (from, to) => `files.move: { files: ${from}/*.txt, to: ${to}, ifExists: rename }`,
    (from, to) => `files.move: { files: ${from}/*.txt, to: ${to}, ifExists: rename }`,
    (from, to) => `files.copy: { files: ${from}/1*.txt, to: ${to}, ifExists: skip }`,
    (from) =>
      `folder.sync: { from: ${from}, to: ${own()}/mirror-${mark}, mirror: true, allowEmpty: true }`,
    (from) => `zip.pack: { files: ${from}/*.txt, to: ${own()}/${mark}.zip, ifExists: overwrite }`,
    () => `text.sort: { file: ${own()}/list.log, saveTo: ${own()}/list.log }`,
  ];
  return Array.from({ length: LINES }, (_, at) => {
    const [from, to] = pick([
      ["a", "link"],
      ["b", "far/c"],
      ["far/c", "a"],
      ["link", "a"],
    ]).map((name) => `${own()}/${name}`);
    const append = `files.write: { file: ${own()}/list.log, text: "${mark} ${at}", ifExists: append }`;
    return `  - { ${pick(kinds)(from, to)}, onError: continue }\n  - ${append}\n`;
  }).join("");
}

/** Runs a task for each worker at once, and kills the host a few times while they do. */
async function round(errand, random, name, ownOf) {
  for (const worker of WORKERS) {
    const steps = randomSteps(random, () => ownOf(worker), `${name}${worker}`);
    errand.task(
      `${name}${worker}`,
      `workdir: ../../tree\nundo: 1d\nonInterrupt: resume\nsteps:\n${steps}`,
    );
  }
  const starts = WORKERS.map((worker) => `task.start: ${name}${worker}`);
  errand.task("all", `steps: [${starts}]`);
  let host = await errand.host();
  await errand("start", "all", "--wait");
  for (let kill = 0; kill < 3; kill++) {
    await pause(150 + random() * 350);
    host.child.kill("SIGKILL");
    await host.ended;
    host = await errand.host();
  }
  // A step that the journal cannot decide, as an archive half updated, is harmless to repeat here.
  const settled = async () => {
    const runs = await errand.json("history", "-n", "1000");
    return runs.every(({ finishedAt }) => finishedAt) ? runs : pause(200).then(settled);
  };
  for (const { id, status, resumedAs } of await settled()) {
    if (status !== "interrupted" || resumedAs) continue;
    await errand("resume", String(id), "--in-doubt", "repeat");
  }
  expect((await settled()).filter(({ error, resumedAs }) => error && !resumedAs)).toEqual([]);
  return host;
}

function expectNothingLost(roots, contents) {
  const files = roots.flatMap((root) =>
    Object.keys(readTree(root)).map((name) => path.join(root, name)),
  );
  const texts = new Set(
    files
      .filter((file) => /\/[abc]\/[^/]*\.txt$/.test(file))
      .map((file) => readFileSync(file, "utf8")),
  );
  expect([contents.filter((text) => !texts.has(text)).length, texts.size]).toEqual([
    0,
    contents.length,
  ]);
  expect(files.filter((file) => file.endsWith(".part") || statSync(file).nlink > 1)).toEqual([]);
  for (const file of files.filter((each) => each.endsWith(".zip")))
    execFileSync("unzip", ["-tq", file]);
}

const listing = (root) => readdirSync(root, { recursive: true }).sort();

/** No content may be lost, each line is appended once, and undo gives back the first tree. */
export async function checkFileModel(errand, rounds, series = 0) {
  const [otherDisk, random] = [scratch("/dev/shm"), randomNumbers(series)];
  const tree = path.join(errand.folder, "tree");
  const roots = [tree, otherDisk];
  const contents = plant(tree, otherDisk);
  const first = roots.map((root) => [readTree(root), listing(root)]);
  const linesOf = (worker) =>
    readFileSync(path.join(tree, worker, "list.log"), "utf8")
      .trim()
      .split(/\r?\n/)
      .sort();
  const appended = (marks) =>
    [
      "start",
      ...marks.flatMap((mark) => Array.from({ length: LINES }, (_, at) => `${mark} ${at}`)),
    ].sort();

  // Runs that keep to their own folders can be undone one by one.
  const names = Array.from({ length: rounds - 1 }, (_, at) => `own${at}`);
  for (const name of names) {
    await round(errand, random, name, (worker) => worker);
    await errand("quit");
    expectNothingLost(roots, contents);
  }
  for (const worker of WORKERS)
    expect(linesOf(worker)).toEqual(appended(names.map((name) => name + worker)));
  for (const { id } of await errand.json("history", "-n", "1000")) {
    const { code, stderr } = await errand("undo", String(id));
    expect(code === 0 && !/left alone/.test(stderr) ? "" : stderr).toMatch(
      /^$|changed no local file/,
    );
  }
  expect(roots.map((root) => [readTree(root), listing(root)])).toEqual(first);

  // Runs that all work on the same files lose nothing either.
  await round(errand, random, "shared", () => "p");
  await errand("quit");
  expect(linesOf("p")).toEqual(appended(WORKERS.map((worker) => `shared${worker}`)));
  expectNothingLost(roots, contents);
}
