import { readdirSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { bench, freePort, readTree, writeTree } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import sql from "../src/index.ts";
import { loadsInBulk } from "./bulk.ts";
import { relayTo } from "./relay.ts";
import { initdb, PASSWORD, startMariaDb, startPostgres } from "./servers.ts";

const step = (query, more = "") =>
  `{ sql.run: { query: ${JSON.stringify(query)}, connection: "{Db}" }, as: R, ${more} }`;
const loop = (query, body) =>
  `{ sql.each: { query: ${JSON.stringify(query)}, connection: "{Db}" }, as: Row, do: [ ${body} ] }`;
const rowsOf = '{ exit: "{R.rows}" }';
const numbers = (
  count,
) => `with recursive d(n) as (select 0 union all select n + 1 from d where n < 199)
  select a.n * 200 + b.n as n from d a, d b where a.n * 200 + b.n < ${count}`;

async function on(Db) {
  const errand = await bench({ plugins: [sql] });
  const run = (steps, params = {}) =>
    errand.run(steps.map((each) => `- ${each}`).join("\n"), { params: { Db, ...params } });
  return { errand, run };
}

const LONG_JSON = '[9007199254740993, 0.30000000000000004, "a 9007199254740993"]';

async function expectRollbackWarning(Db, opening) {
  const { run } = await on(Db);
  const { log } = await run([
    step(`create table lost (n int); ${opening}; insert into lost values (1)`),
  ]);
  expect(log.map(({ message }) => message).join()).toContain("was left open, and is rolled back");
}

async function expectBlockStops(Db, givingUp, setUp = []) {
  const { run } = await on(Db);
  const add = (n) => step(`insert into halves values (${n})`);
  const steps = [add(1), `{ try: [${step(givingUp)}], catch: [] }`, add(2)];
  const { result } = await run([
    ...setUp,
    step("create table halves (n int unique)"),
    `{ try: [{ sql.transaction: "{Db}", do: [${steps}] }], catch: [] }`,
    add(3),
    step("select {LastErrorDescription} as cause, n from halves"),
    rowsOf,
  ]);
  expect(result).toEqual([{ cause: expect.stringContaining("ended the transaction"), n: 3 }]);
}

async function expectDryRunRefuses(Db, body) {
  const { run, errand } = await on(Db);
  const table = "create table doomed (n int); insert into doomed values (1)";
  await run([step(`${table}; create function sweep() returns int ${body}`)]);
  const steps = [
    step("select sweep()", "onError: continue"),
    '{ log: "{LastErrorDescription}" }',
    step("select n from doomed"),
    rowsOf,
  ];
  const dry = await errand.run(`- ${steps.join("\n- ")}`, { dryRun: true, params: { Db } });
  expect(dry.output).toEqual([expect.stringMatching(/read.only transaction/i)]);
  expect(dry.result).toEqual([{ n: 1 }]);
}

function behavesAsADatabase(connection, slowQuery) {
  loadsInBulk(connection);

  test("variables are bound, within quotes too, and come back as they went in", async () => {
    const { run } = await on(connection());
    const Name = "O'Neil\\'; drop table people; -- ä😀 ? $1";
    const { result, error } = await run(
      [
        step(`create table people (id bigint, name text, born date); -- a comment; with a '
          insert into people values (1, {Name}, '2026-07-02'), ({Big}, 'it''s {Name}', null)`),
        '{ set: { name: Changes, value: "{R}" } }',
        step("select * from people where id in ({Ids}) or name like 'it%{Part}%' order by id"),
        '{ exit: [ "{Changes.changes}", "{R.rows}" ] }',
      ],
      { Name, Big: "9007199254740993", Ids: [1, 5], Part: "Neil" },
    );
    expect(error ?? result).toEqual([
      2,
      [
        { id: 1, name: Name, born: "2026-07-02" },
        { id: "9007199254740993", name: `it's ${Name}`, born: null },
      ],
    ]);
  });

  test("a loop's steps share its transaction, and do not disturb its rows", async () => {
    const { run } = await on(connection());
    const sometimes = `{ if: "{Row.n} < 3", then: [ ${step("insert into seen values ({Row.n})")} ] }`;
    const { result, error } = await run([
      step("create table seen (n int); begin"),
      "{ set: { name: Count, value: 0 } }",
      loop(`${numbers(12_000)} order by 1`, `${sometimes}, { increment: Count }`),
      step("select count(*) as n from seen; rollback; select count(*) as n from seen"),
      '{ exit: [ "{Count}", "{R.rows}" ] }',
    ]);
    expect(error ?? result).toEqual([12_000, [{ n: 3 }, { n: 0 }]]);
  });

  test("the connection works on after a loop is left early, and after a mistake", async () => {
    const { run } = await on(connection());
    const { result, error } = await run([
      loop(numbers(30_000), "break"),
      step("selec 1", "onError: continue"),
      step("select 1 as a, 2 as a"),
      rowsOf,
    ]);
    expect(error ?? result).toEqual([{ a: 1, a_2: 2 }]);
  });

  test("a stopped query loses its transaction, and that is not passed over", async () => {
    const { run } = await on(connection());
    const { output, result } = await run([
      step("create table kept (n int); begin; insert into kept values (1)"),
      step(slowQuery, "timeout: 300ms, onError: continue"),
      '{ log: "{LastErrorCode}" }',
      step("commit", "onError: continue"),
      '{ log: "{LastErrorDescription}" }',
      step("rollback; drop table kept; select 1 as n"),
      rowsOf,
    ]);
    expect(output).toEqual(["timeout", expect.stringContaining("the open transaction with it")]);
    expect(result).toEqual([{ n: 1 }]);
  });
}

describe("SQLite", () => {
  const endless = "with recursive c(n) as (select 1 union all select n + 1 from c)";
  behavesAsADatabase(() => "sqlite:data/a.db", `${endless} select count(*) from c`);

  test("an endless query streams, and leaving it unlocks the file", async () => {
    const { run } = await on("sqlite:a.db");
    const { error } = await run([
      step("create table t (x); insert into t values (1)"),
      loop(`${endless} select n from c, t`, "break"),
      "{ sql.run: { query: 'drop table t', connection: 'Data Source=a.db' } }",
    ]);
    expect(error).toBeUndefined();
  });

  test("params fill places by position or name, and a trigger's body stays whole", async () => {
    const { run } = await on("sqlite::memory:");
    const { result, error } = await run([
      step(`create table t (a text, b); create trigger x after insert on t begin
        update t set b = case when b is null then 'none' else b end; select 1; end;`),
      `sql.run: { query: "insert into t values (?, ?)", connection: "{Db}", params: [ 5, true ] }`,
      `sql.run: { query: "insert into t values (:a, :B)", connection: "{Db}", params: { a: 007, b: null } }`,
      step("select * from t"),
      rowsOf,
    ]);
    expect(error ?? result).toEqual([
      { a: "5", b: 1 },
      { a: "007", b: "none" },
    ]);
  });

  test("rows can come as lists of names and values", async () => {
    const { run } = await on("sqlite::memory:");
    const each = `sql.each: { query: "select 1 as a, 'x,y' as b", connection: "{Db}", lists: true }`;
    const { output } = await run([`{ ${each}, as: R, do: [ { log: "{R.names} {R.values}" } ] }`]);
    expect(output).toEqual(['a,b 1,"x,y"']);
  });

  test("a missing or foreign file is named, and nothing is left or changed", async () => {
    const { run, errand } = await on("sqlite:a.db");
    expect((await run([step("select * from t")])).error.message).toContain("a.db does not exist");
    expect(readdirSync(errand.folder)).toEqual([]);
    writeTree(errand.folder, { "a.db": "my notes ".repeat(99) });
    expect((await run([step("create table t (a)")])).error.code).toBe("invalid_data");
    expect(readTree(errand.folder)).toEqual({ "a.db": "my notes ".repeat(99) });
  });

  test("text that aborts SQLite's library only fails the step", async () => {
    const { run } = await on("sqlite::memory:");
    const { error } = await run([step("select cast(x'e4' as text)")]);
    expect(error.message).toContain("is not UTF-8");
  });

  test("a change after a savepoint that is never released is warned of", () =>
    expectRollbackWarning("sqlite:a.db", "savepoint first"));

  test("a dry run reads, and only says what it would change", async () => {
    const { run, errand } = await on("sqlite:a.db");
    await run([step("create table t (a); insert into t values (7)")]);
    const steps = `- ${loop("select a from t", step("delete from t where a = {Row.a}"))}`;
    const dry = await errand.run(steps, { dryRun: true, params: { Db: "sqlite:a.db" } });
    expect(dry.log.map(({ message }) => message).join()).toMatch(/delete from t .* with \[7\]/);
    expect((await run([step("select a from t"), rowsOf])).result).toEqual([{ a: 7 }]);
  });
});

function behavesAsAServer(driver, start, slowQuery, more) {
  const server = {};
  beforeAll(async () => void Object.assign(server, await start()));
  afterAll(() => server.stop?.());
  const url = (password = encodeURIComponent(PASSWORD)) =>
    `${driver}://ann:${password}@127.0.0.1:${server.port}/${server.database}`;
  behavesAsADatabase(url, slowQuery);
  more?.(server, url);

  test("an account, a connection string and a URL with a variable all log on", async () => {
    const { port, database } = server;
    const account = { driver, port, database, host: "127.0.0.1", user: "ann", password: PASSWORD };
    const entries = Object.entries(account).map(([key, value]) => [`accounts.shop.${key}`, value]);
    const errand = await bench({ plugins: [sql], settings: { sql: Object.fromEntries(entries) } });
    const pairs = `Driver=${driver};Server=127.0.0.1,${port};Database=${database};Uid=ann;Pwd={P};`;
    const run = await errand.run(
      `
      - sql.run: select 1
      - sql.run: { query: select 1, connection: "${pairs}" }
      - sql.run: { query: select 1, connection: "${url("{P}")}" }`,
      { params: { P: PASSWORD } },
    );
    expect(run.error).toBeUndefined();
    const tested = await errand.host.call("settings.test", { plugin: "sql", key: "accounts.shop" });
    expect(tested).toMatch(/PostgreSQL|MariaDB/);
  });

  test("a server that stops answering ends the step, and the run, in time", async () => {
    const { port, freeze } = await relayTo(server.port);
    const through = url().replace(`:${server.port}/`, `:${port}/`);
    const { run } = await on(`${through}?timeout=1s`);
    const slow = await run([step(slowQuery)]);
    expect(slow.error).toMatchObject({ code: "timeout", message: expect.stringContaining("1s") });
    freeze("frozen");
    expect((await run([step("select 'frozen'")])).error.code).toBe("timeout");
    expect((await run([step("select 1")])).error.code).toBe("timeout");
  });

  test("encryption that is preferred is used where the server has it", async () => {
    const { run } = await on(`${url()}?sslmode=${driver === "mysql" ? "PREFERRED" : "prefer"}`);
    const query = server.ca
      ? "select ssl from pg_stat_ssl where pid = pg_backend_pid()"
      : "select 0 as `ssl`";
    const { result, error } = await run([step(query), rowsOf]);
    expect(error ?? result).toEqual([{ ssl: server.ca ? true : 0 }]);
  });

  test("a wrong password is named as the cause, and is not shown", async () => {
    const { run } = await on("");
    const failed = await run([`sql.run: { query: select 1, connection: "${url("wrong-one")}" }`]);
    expect(failed.error.code).toBe("authentication");
    expect(JSON.stringify(failed)).not.toContain("wrong-one");
  });
}

describeWith({ [initdb]: "postgresql", openssl: "openssl" }, "PostgreSQL", () => {
  behavesAsAServer("postgres", startPostgres, "select pg_sleep(600)", (server, url) => {
    test("a COMMIT that the server turns into a rollback is an error", async () => {
      const { run } = await on(url());
      const { error } = await run([
        step("begin; select 1/0", "onError: continue"),
        step("-- done\ncommit"),
      ]);
      expect(error.message).toContain("nothing was committed");
    });

    test("a deferred constraint fails its statement, also in a loop that is left early", async () => {
      const { run } = await on(url());
      const table = "create table late (n int unique deferrable initially deferred)";
      const { error, output } = await run([
        step(`${table}; insert into late values (1), (1)`, "onError: continue"),
        '{ log: "{LastErrorDescription}" }',
        loop("insert into late select 2 from generate_series(1, 600) returning n", "break"),
      ]);
      expect(output).toEqual([expect.stringContaining("duplicate key")]);
      expect(error.message).toContain("duplicate key");
    });

    test("a dry run does not let a function change anything", () =>
      expectDryRunRefuses(url(), "language sql as 'delete from doomed; select 1'"));

    test("rows go into a view, which takes no COPY", async () => {
      const { run } = await on(url());
      const { result, error } = await run([
        step("create table under (n int); create view over_it as select n from under"),
        '{ sql.insert: { table: over_it, rows: [{ n: 1 }, { n: 2 }], connection: "{Db}" } }',
        step("select n from under"),
        rowsOf,
      ]);
      expect(error ?? result).toEqual([{ n: 1 }, { n: 2 }]);
    });

    test("long numbers in JSON keep their digits", async () => {
      const { run } = await on(url());
      const { result } = await run([step(`select '${LONG_JSON}'::jsonb as j`), rowsOf]);
      expect(result).toEqual([
        { j: ["9007199254740993", 0.30000000000000004, "a 9007199254740993"] },
      ]);
    });

    test("typed literals take variables, and the server's own signs are left alone", async () => {
      const { run } = await on(url());
      const query = `select (date '{D}' + interval '{N} days')::date as d, '["a"]'::jsonb ? 'a' as has, $$;$$ as s`;
      const { result } = await run([step(query), rowsOf], { D: "2026-07-02", N: 2 });
      expect(result).toEqual([{ d: "2026-07-04", has: true, s: ";" }]);
    });

    test("an unknown certificate is refused until it is trusted", async () => {
      const secure = `${url().replace("127.0.0.1", "localhost")}?sslmode=require`;
      const { run } = await on(secure);
      const steps = [step("select ssl from pg_stat_ssl where pid = pg_backend_pid()"), rowsOf];
      expect((await run(steps)).error.message).toMatch(/self.signed/);
      expect((await run(steps, { Db: `${secure}&ca=${server.ca}` })).result).toEqual([
        { ssl: true },
      ]);
    });
  });
});

describeWith({ mariadbd: "mariadb-server" }, "MariaDB", () => {
  behavesAsAServer("mysql", startMariaDb, "select sleep(600)", (_, url) => {
    test("a procedure is made in one piece, and each of its results keeps its columns", async () => {
      const { run } = await on(url());
      const body = "begin if 1 then select 1 as a; end if; select 2 as b; end";
      const { result } = await run([step(`create procedure two() ${body}; call two()`), rowsOf]);
      expect(result).toEqual([{ a: 1 }, { b: 2 }]);
    });

    test("a table that could not take back a failed insert is refused", async () => {
      const { run } = await on(url());
      const { result } = await run([
        step("create table old (n int) engine = MyISAM"),
        '{ sql.insert: { table: old, rows: [n: 1, n: 1e99], connection: "{Db}" }, onError: continue }',
        step("select {LastErrorDescription} as cause, count(*) as kept from old"),
        rowsOf,
      ]);
      expect(result).toEqual([{ cause: expect.stringContaining("is a MyISAM table"), kept: 0 }]);
    });

    test("an insert cuts no text short on a server that would, and leaves its mode", async () => {
      const { run } = await on(url());
      const { result } = await run([
        step("set sql_mode = ''; create table short (t varchar(3))"),
        '{ sql.insert: { table: short, rows: [t: abcd], connection: "{Db}" }, onError: continue }',
        step(
          "select {LastErrorDescription} as cause, count(*) as kept, @@sql_mode as mode from short",
        ),
        rowsOf,
      ]);
      expect(result).toEqual([{ cause: expect.stringContaining("too long"), kept: 0, mode: "" }]);
    });

    test("a block does not go on after the server has ended its transaction", () =>
      expectBlockStops(url(), "call give_up()", [
        step("create procedure give_up() begin rollback; signal sqlstate '40001'; end"),
      ]));

    test("numbers go in and come back exactly", async () => {
      const { run } = await on(url());
      const { result, error } = await run(
        [
          step(`create table exact (t text, f float, j json);
            insert into exact values ({Card}, {Tenth}, '${LONG_JSON}');
            select exact.*, 0.2 + {Tenth} as s, {Card} * 100 + 1 as n from exact limit {One}`),
          rowsOf,
        ],
        { Card: 1e15, Tenth: 0.1, One: 1 },
      );
      const j = ["9007199254740993", 0.30000000000000004, "a 9007199254740993"];
      expect(error ?? result).toEqual([
        { t: "1000000000000000", f: 0.1, j, s: "0.3", n: "100000000000000001" },
      ]);
    });

    test("a change that is never committed is warned of without a BEGIN too", () =>
      expectRollbackWarning(url(), "set autocommit = 0"));

    test("a dry run does not let a function change anything", () =>
      expectDryRunRefuses(url(), "begin delete from doomed; return 1; end"));
  });
});

test.each(["postgres", "mariadb", "mssql"])("a closed %s port is named", async (scheme) => {
  const port = await freePort();
  const { run } = await on(`${scheme}://ann@127.0.0.1:${port}/shop`);
  const { error } = await run([step("select 1")]);
  expect(error).toMatchObject({ code: "connection", message: expect.stringContaining(`${port}`) });
});

test("the check warns of an account that does not exist, and of nothing else that connects", async () => {
  const settings = { sql: { "accounts.shop": { driver: "sqlite", database: "a.db" } } };
  const errand = await bench({ plugins: [sql], settings });
  const steps = ["shop", "shopp", "sqlite:a.db", "DSN=payroll"].map(
    (connection) => `sql.run: { query: select 1, connection: "${connection}" }`,
  );
  const source = `steps: [${steps}]`;
  const problems = await errand.host.call("tasks.check", { source, file: "a.yaml" });
  expect(problems.map(({ message }) => message)).toEqual([
    'sql.run: no account "shopp"; did you mean shop?',
  ]);
});

test("a block does not go on after SQLite has ended its transaction", () =>
  expectBlockStops("sqlite::memory:", "insert or rollback into halves values (1)"));

test.each([
  "postgresql+psycopg2://ann:%2ahunter2@127.0.0.1:1/x",
  "jdbc:postgresql://ann:hunter2@127.0.0.1:1/x",
  "ann:hunter2@127.0.0.1:1/x",
  "Server=x;Password={a;hunter2}",
  "Driver=PostgreSQL;Server=127.0.0.1;Port=1;Pwd='a''b;hunter2'",
  "postgres://ann:hunter2@127.0.0.1:1/x",
])("the trace does not show the password in %s", async (connection) => {
  const { run } = await on("");
  const failed = await run([`sql.insert: { table: t, connection: "${connection}" }`]);
  const trace = JSON.stringify(failed);
  expect(trace).toContain("***");
  expect(trace).not.toContain("hunter2");
});
