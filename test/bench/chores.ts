// Ordinary chores, each beside the short script that Errand replaces.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { against, best, bin, floor, inScratch, python3, timed } from "../support/measure.ts";

import { writeOrders, xmlSteps } from "./peer/orders.ts";

const lines = (count, lineAt) =>
  Array.from({ length: count }, (_, at) => `${lineAt(at)}\n`).join("");
const lineCount = (file) => readFileSync(file, "utf8").trim().split("\n").length;

function writeRows(at, count) {
  const row = (id) => `${id},Customer ${id % 977},${((id * 7919) % 100_000) / 100}`;
  writeFileSync(at("rows.csv"), `id,name,amount\n${lines(count, row)}`);
}

function writeFiles(at, count) {
  mkdirSync(at("in"), { recursive: true });
  for (let id = 0; id < count; id++) writeFileSync(at(`in/${id}.txt`), "x".repeat(2048));
}

const chores = {
  append: {
    work: "For each of 20,000 CSV rows, append a line",
    most: 3,
    once: (at) => writeRows(at, 20_000),
    steps: `- csv.each: rows.csv
  as: Row
  do: [files.write: { file: out, text: "{Row.id} {Row.name}", ifExists: append }]`,
    python: `import csv
for row in csv.DictReader(open("rows.csv")):
    with open("out", "a") as out: out.write(f"{row['id']} {row['name']}\\n")`,
    outcome: (at) => [lineCount(at("out")), 20_000],
  },
  move: {
    work: "For each of 10,000 files, move it",
    most: 3,
    each: (at) => writeFiles(at, 10_000),
    steps: '- { files.each: "in/*", as: File, do: [files.move: { files: "{File}", to: out }] }',
    python: `import glob, os, shutil
os.mkdir("out")
for file in glob.glob("in/*"): shutil.move(file, "out")`,
    outcome: (at) => [readdirSync(at("out")).length, 10_000],
  },
  copy: {
    work: "Copy 10,000 files of 2 KB",
    most: 3,
    once: (at) => writeFiles(at, 10_000),
    steps: '- files.copy: { files: "in/*", to: out }',
    shell: "cp -a in out && sync -f out",
    outcome: (at) => [readdirSync(at("out")).length, 10_000],
  },
  insert: {
    work: "For each of 20,000 rows, insert into SQLite in one transaction",
    mostSeconds: 2,
    once: (at) => writeRows(at, 20_000),
    steps: `- sql.transaction: sqlite:out
  do:
    - sql.run: create table rows (id, name)
    - { csv.each: rows.csv, as: Row, do: [sql.run: "insert into rows values ({Row.id}, {Row.name})"] }
    - { sql.each: select count(*) as n from rows, as: Count, do: [log: "{Count.n}"] }`,
    python: `import csv, sqlite3
with sqlite3.connect("out") as db:
    db.execute("create table rows (id, name)")
    for row in csv.DictReader(open("rows.csv")): db.execute("insert into rows values (?, ?)", (row["id"], row["name"]))
print(db.execute("select count(*) from rows").fetchone()[0])`,
    outcome: (_, printed) => [Number(printed), 20_000],
  },
  calculate: {
    work: "Add up a column of 500,000 CSV rows in a loop",
    most: 1.5,
    once: (at) => writeRows(at, 500_000),
    steps: `- set: { name: Total, value: 0 }
- csv.each: rows.csv
  as: Row
  do: [set: { name: Total, value: "{Calc({Total} + {Row.amount})}" }]
- log: "{Total}"`,
    python: `import csv, decimal
total = 0
for row in csv.DictReader(open("rows.csv")): total += decimal.Decimal(row["amount"])
print(total)`,
    outcome: (_, printed) => [Number(printed), 249_997_500],
  },
  xml: {
    work: "Add up the amounts in 7 MB of XML",
    most: 1.5,
    once: (at) => writeOrders(at, 55_000),
    steps: xmlSteps,
    python: `import decimal, xml.etree.ElementTree as tree
total = 0
for _, element in tree.iterparse("orders.xml"):
    if element.tag == "amount": total += decimal.Decimal(element.text)
print(total)`,
    outcome: (_, printed) => [Number(printed), 55_000 * 12.5],
  },
};

async function measure(folder, name, chore) {
  const { work, most, mostSeconds, once, each, steps, python, shell, outcome } = chore;
  const at = (name) => path.join(folder, name);
  once?.(at);
  writeFileSync(at("task.yaml"), `steps:\n${steps}`);
  const ours = [process.execPath, bin, "--home", "home", "run", "task.yaml"];
  const theirs = shell ? ["sh", "-c", shell] : [await python3(), "-c", python];
  const [errand, peer, least] = await best(folder, [ours, theirs, floor(name)], {
    async before() {
      rmSync(at("out"), { recursive: true, force: true });
      each?.(at);
      await timed("sync", ["-f", folder]);
    },
    after({ stdout }) {
      const [got, wanted] = outcome(at, stdout);
      if (got !== wanted) throw new Error(`${work}: ${got} is not ${wanted}`);
    },
  });
  const row = against(
    work,
    errand.seconds,
    shell ? "`cp -a`" : "Python",
    peer.seconds,
    most,
    least.seconds,
  );
  if (!mostSeconds) return row;
  return { ...row, target: `under ${mostSeconds} s`, met: errand.seconds < mostSeconds };
}

export default async function all() {
  const rows = [];
  for (const [name, chore] of Object.entries(chores)) {
    rows.push(await inScratch((folder) => measure(folder, name, chore)));
  }
  return rows;
}
