import type { Target } from "../target.ts";
import type { Connection, ConnectOptions } from "./connection.ts";

const drivers = {
  sqlite: () => import("../sqlite.ts"),
  postgres: () => import("./postgres.ts"),
  mysql: () => import("./mysql.ts"),
  mssql: () => import("./mssql.ts"),
};

export async function connect(target: Target, options: ConnectOptions): Promise<Connection> {
  return (await drivers[target.dialect]()).connect(target, options);
}
