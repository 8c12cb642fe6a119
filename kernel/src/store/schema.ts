/** Each item takes the database one version further. Released items never change. */
export const migrations: string[] = [
  `
  CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
  CREATE TABLE globals (key TEXT PRIMARY KEY, name TEXT NOT NULL, value TEXT NOT NULL, live INTEGER NOT NULL);
  CREATE TABLE secrets (key TEXT PRIMARY KEY, name TEXT NOT NULL, sealed TEXT NOT NULL);
  CREATE TABLE task_copies (task TEXT PRIMARY KEY, source TEXT NOT NULL);
  CREATE TABLE state (
    plugin TEXT NOT NULL, scope TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL,
    PRIMARY KEY (plugin, scope, key)
  ) WITHOUT ROWID;
  CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT, task TEXT NOT NULL, status TEXT NOT NULL,
    owner TEXT, record TEXT NOT NULL, request TEXT NOT NULL, trace TEXT,
    bytes INTEGER NOT NULL DEFAULT 0
  );
  CREATE INDEX runs_by_task ON runs (task, id);
  CREATE INDEX runs_by_owner ON runs (task, status, owner) WHERE owner IS NOT NULL;
  CREATE TABLE run_logs (
    run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE, part INTEGER NOT NULL, lines TEXT NOT NULL,
    PRIMARY KEY (run, part)
  );
  CREATE TABLE run_positions (
    run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE, branch TEXT NOT NULL, position TEXT NOT NULL,
    PRIMARY KEY (run, branch)
  ) WITHOUT ROWID;
  CREATE TABLE run_locals (
    run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE, key TEXT NOT NULL, variable TEXT,
    PRIMARY KEY (run, key)
  );
  `,
];
