function open(file) {
  process.removeAllListeners("warning");
  const Database = process.getBuiltinModule("node:sqlite")?.DatabaseSync;
  if (Database) return new Database(file);
  // Its loader would wait for a report on every thread.
  const { getReport } = process.report;
  process.report.getReport = () => {
    process.report.getReport = getReport;
    return {};
  };
  return new (require("libsql"))(file);
}

/** A history in SQLite, in the folder that the program is started in. */
exports.openStore = () => {
  const database = open("floor.db");
  database.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS runs (id INTEGER PRIMARY KEY, status TEXT, record TEXT)`);
  const add = database.prepare("INSERT INTO runs (status, record) VALUES ('queued', ?)");
  const update = database.prepare("UPDATE runs SET status = ?, record = ? WHERE id = ?");
  return {
    add: (given) => Number(add.run(JSON.stringify({ given, at: new Date() })).lastInsertRowid),
    update: (id, status, result) =>
      update.run(status, JSON.stringify({ result, at: new Date() }), id),
    exec: (sql) => database.exec(sql),
  };
};
