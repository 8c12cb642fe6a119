import { ErrandError, type Params, p, resolvePath, toText } from "@errand/sdk";
import { connect } from "./drivers/index.ts";
import { dialects, type Target } from "./target.ts";

const fields = {
  driver: p.choice("The kind of database; `mysql` is for MariaDB too", dialects),
  database: p.text("The database's name; for SQLite, its file").default(""),
  host: p.text("The server's name or address, or the path of its socket").default("localhost"),
  port: p.integer("Its port; by default the usual one").min(1).max(65_535).optional(),
  instance: p.text("For SQL Server: the instance's name").optional(),
  user: p.text("The user name").optional(),
  password: p.secret("The password").optional(),
  tls: p
    .choice("`explicit` insists on encryption; by default only SQL Server does", [
      "none",
      "explicit",
    ])
    .optional(),
  ca: p.path("A file of certificates to trust").optional(),
  insecure: p.boolean("Accept any certificate").default(false),
};

export function targetOf(account: Params<typeof fields>, folder: string): Target {
  const { driver: dialect, tls, database, ...rest } = account;
  return {
    ...rest,
    dialect,
    database: dialect === "sqlite" ? resolvePath(database, folder) : database,
    tls: tls ? tls === "explicit" : account.ca ? true : undefined,
  };
}

const versionQueries = {
  // Reading the schema is what shows that the file is there, and is a database.
  sqlite: "select 'SQLite ' || sqlite_version(), count(*) from sqlite_master",
  postgres: "select version()",
  mysql: "select concat(@@version_comment, ' ', version())",
  mssql: "select @@version",
};

export const settings = {
  accounts: p.accounts("Databases, by name", fields, async (account, { home }) => {
    const connection = await connect(targetOf(account, home.work), { create: false });
    try {
      const query = { text: versionQueries[account.driver], values: [], reads: true };
      for await (const { rows } of connection.query(query)) {
        if (rows[0]) return toText(rows[0][0]);
      }
      throw new ErrandError("invalid_data", "the database did not give its version");
    } finally {
      await connection.close();
    }
  }),
};

export type Settings = Params<typeof settings>;
