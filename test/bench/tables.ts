import { writeFileSync } from "node:fs";
import path from "node:path";
import { initdb, PASSWORD, startPostgres } from "../../plugins/sql/test/servers.ts";
import { against, best, bin, floor, inScratch, python3, timed } from "../support/measure.ts";

function writeOrders(folder, name, count) {
  const order = (_, at) => {
    const amount = (((at * 7919) % 100_000) / 100).toFixed(2);
    return `${at},C${(at * 31) % (count / 5)},Region ${at % 40},2026-03-${10 + (at % 19)},${amount}\n`;
  };
  const lines = Array.from({ length: count }, order).join("");
  writeFileSync(path.join(folder, name), `id,customer,region,day,amount\n${lines}`);
}

const errand = (...args) => [process.execPath, bin, "--home", "home", ...args];

function task(folder, name, steps) {
  writeFileSync(path.join(folder, name), `steps:\n${steps}`);
  return errand("run", name);
}

const python = `import csv, decimal, collections
sums = collections.defaultdict(decimal.Decimal)
with open("orders.csv", newline="") as file:
    for row in csv.DictReader(file): sums[row["region"]] += decimal.Decimal(row["amount"])
print(sums["Region 1"])`;

async function totals(folder) {
  writeOrders(folder, "orders.csv", 500_000);
  const steps = `- { csv.read: orders.csv, as: Orders }
- { table.group: { rows: "{Orders}", by: region, sum: amount }, as: Regions }
- log: "{Regions(1).amount}"`;
  const commands = [
    task(folder, "totals.yaml", steps),
    [await python3(), "-c", python],
    floor("totals"),
  ];
  const [ours, theirs, least] = await best(folder, commands);
  if ([ours, least].some(({ stdout }) => Number(stdout) !== Number(theirs.stdout)))
    throw new Error("the totals differ");
  return against(
    "500,000 CSV rows totalled by group",
    ours.seconds,
    "Python",
    theirs.seconds,
    1,
    least.seconds,
  );
}

async function join(folder) {
  const joining = (count) => {
    writeOrders(folder, `${count}.csv`, count);
    const steps = `- { csv.read: ${count}.csv, as: Rows }
- { table.join: { left: "{Rows}", right: "{Rows}", on: id }, as: Joined }
- log: "{Count({Joined})}"`;
    return task(folder, `${count}.yaml`, steps);
  };
  const [small, large] = await best(folder, [joining(100_000), joining(400_000)]);
  if (Number(large.stdout) !== 400_000) throw new Error("the join lost rows");
  return against(
    "A join of two tables of 400,000 rows",
    large.seconds,
    "of 100,000",
    small.seconds,
    5,
  );
}

async function load(folder) {
  const { port, stop } = await startPostgres();
  try {
    writeOrders(folder, "load.csv", 100_000);
    const url = `postgres://ann:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/postgres?sslmode=disable`;
    const program = path.join(path.dirname(initdb), "psql");
    const psql = (...commands) => [program, url, "-Atq", ...commands.flatMap((it) => ["-c", it])];
    const run = ([command, ...args]) => timed(command, args, folder);
    await run(errand("plugin", "add", "sql"));
    await run(
      psql(
        "create table orders (id int primary key, customer text, region text, day date, amount numeric(9,2))",
      ),
    );
    const steps = `- sql.run: { query: truncate orders, connection: "${url}" }
- sql.insert: { table: orders, file: load.csv, connection: "${url}" }`;
    const copy = psql("truncate orders", "\\copy orders from load.csv csv header");
    const commands = [copy, task(folder, "load.yaml", steps), floor("postgres", url)];
    const [theirs, ours, least] = await best(folder, commands, {
      before: () => run(psql("truncate orders")),
      async after() {
        const { stdout } = await run(psql("select count(*) from orders"));
        if (Number(stdout) !== 100_000) throw new Error(`the count is wrong: ${stdout}`);
      },
    });
    return against(
      "100,000 rows into PostgreSQL",
      ours.seconds,
      "psql \\copy",
      theirs.seconds,
      3,
      least.seconds,
    );
  } finally {
    await stop();
  }
}

export default function tables() {
  return inScratch(async (folder) => [
    await totals(folder),
    await join(folder),
    await load(folder),
  ]);
}
