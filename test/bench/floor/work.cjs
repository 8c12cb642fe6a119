// The work of each floor, in its thread.
const fs = require("node:fs");
const { once } = require("node:events");
const { parentPort, workerData } = require("node:worker_threads");

const given = process.argv.slice(2);

function* rowsOf(file) {
  const [, ...lines] = fs.readFileSync(file, "utf8").trimEnd().split("\n");
  for (const line of lines) yield line.split(",");
}

let journal;
/** A change is noted before it is made, so that it can be resumed and undone. */
function note(change) {
  journal ??= fs.openSync("floor.journal", "w");
  fs.writeSync(journal, `${JSON.stringify(change)}\n`);
}

/** A lock goes by the path without links. */
const realPath = fs.realpathSync.native;

function refuseTaken(file) {
  if (fs.lstatSync(file, { throwIfNoEntry: false })) throw new Error(`${file} exists`);
}

async function inLanes(count, items, work) {
  const rest = items.values();
  const lane = async () => {
    for (const item of rest) await work(item);
  };
  await Promise.all(Array.from({ length: count }, lane));
}

const flush = (descriptor) => new Promise((resolve) => fs.fsync(descriptor, resolve));

async function flushFile(file) {
  const descriptor = fs.openSync(file, "r");
  await flush(descriptor);
  fs.closeSync(descriptor);
}

const work = {
  nothing: () => "FIRST",
  idle: () => "FIRST",

  append() {
    fs.writeFileSync("out", "");
    for (const [id, name] of rowsOf("rows.csv")) {
      const file = realPath("out");
      const { size, mtimeMs } = fs.lstatSync(file);
      note({ id, file, size, mtimeMs });
      fs.appendFileSync(file, `${id} ${name}\n`);
    }
  },

  move() {
    fs.mkdirSync("out");
    for (const name of fs.readdirSync("in")) {
      const [from, to] = [`${realPath("in")}/${name}`, `${realPath("out")}/${name}`];
      const { size, mtimeMs } = fs.lstatSync(from);
      refuseTaken(to);
      note({ from, to, size, mtimeMs });
      fs.renameSync(from, to);
    }
  },

  /** Files that are flushed together share the disk's work. */
  async copy() {
    fs.mkdirSync("out");
    const names = fs.readdirSync("in");
    while (names.length > 0) {
      const batch = names.splice(0, 256);
      for (const name of batch) {
        const [from, part] = [`in/${name}`, `out/${name}.part`];
        const { atime, mtime } = fs.statSync(from);
        note({ from, part });
        fs.copyFileSync(from, part);
        fs.utimesSync(part, atime, mtime);
      }
      await Promise.all(batch.map((name) => flushFile(`out/${name}.part`)));
      for (const name of batch) {
        refuseTaken(`out/${name}`);
        fs.renameSync(`out/${name}.part`, `out/${name}`);
      }
    }
  },

  async insert() {
    const child = require("node:child_process").fork(`${__dirname}/sqlite-process.cjs`);
    const ask = async (text, values = []) => {
      child.send({ text, values });
      return (await once(child, "message"))[0];
    };
    await ask("begin");
    await ask("create table rows (id, name)");
    for (const [id, name] of rowsOf("rows.csv"))
      await ask("insert into rows values (?, ?)", [id, name]);
    await ask("commit");
    return (await ask("select count(*) as n from rows")).n;
  },

  calculate() {
    let cents = 0;
    for (const [, , amount] of rowsOf("rows.csv")) cents += Math.round(amount * 100);
    return cents / 100;
  },

  xml() {
    const parser = new (require("saxes").SaxesParser)();
    const amounts = [];
    let name = "";
    parser.on("opentag", (tag) => (name = tag.name));
    parser.on("text", (text) => name === "amount" && amounts.push(text));
    parser.write(fs.readFileSync("orders.xml", "utf8")).close();
    return amounts.reduce((sum, amount) => sum + Number(amount), 0);
  },

  /** The rows are a table, which later steps may use too. */
  totals() {
    const table = [];
    for (const [id, customer, region, day, amount] of rowsOf("orders.csv"))
      table.push({ id, customer, region, day, amount });
    const cents = new Map();
    for (const { region, amount } of table)
      cents.set(region, (cents.get(region) ?? 0) + Math.round(amount * 100));
    return cents.get("Region 1") / 100;
  },

  /** The file goes to the server unread. */
  async postgres() {
    const client = new (require("pg").Client)(given[0]);
    await client.connect();
    await client.query("truncate orders");
    const copy = require("pg-copy-streams").from("copy orders from stdin csv header");
    await once(client.query(copy).end(fs.readFileSync("load.csv")), "finish");
  },

  /** Uploads a folder. Each file is written under another name first, so that nobody takes half of it. */
  async sftp() {
    const [{ host, port, user, key }, folder] = [JSON.parse(given[0]), given[1]];
    const client = new (require("ssh2").Client)();
    await once(
      client.connect({ host, port, username: user, privateKey: fs.readFileSync(key) }),
      "ready",
    );
    client.setNoDelay(true);
    const { promisify } = require("node:util");
    const sftp = await promisify(client.sftp).call(client);
    const call = (method, ...values) => promisify(sftp[method]).apply(sftp, values);
    await call("mkdir", folder);
    await inLanes(64, fs.readdirSync(folder), async (name) => {
      const file = `${folder}/${name}`;
      const bytes = fs.readFileSync(file);
      const handle = await call("open", `${file}.part`, "w");
      await call("write", handle, bytes, 0, bytes.length, 0);
      await call("close", handle);
      await call("rename", `${file}.part`, file);
    });
  },

  /** Uploads a file. */
  async ftp() {
    const [account, file] = given;
    const client = new (require("basic-ftp").Client)();
    await client.access(JSON.parse(account));
    await client.uploadFrom(fs.createReadStream(file, { highWaterMark: 1024 * 1024 }), file);
  },
};

Promise.resolve(work[workerData]()).then((output) => parentPort.postMessage(output));
