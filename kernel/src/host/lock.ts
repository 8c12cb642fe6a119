import { ErrandError, messageOf } from "@errand/sdk/base";
import Sqlite from "libsql";
import type { Home } from "../home.ts";

/**
 * Makes this process the home's one host, and gives the function that lets go.
 * The lock is SQLite's on an empty file, since the system releases that however the process ends.
 */
export function lockHome(home: Home): () => void {
  try {
    const lock = new Sqlite(home.file("run", "host.lock"));
    lock.exec("PRAGMA busy_timeout = 300; PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
    return () => {
      lock.exec("COMMIT");
      lock.close();
    };
  } catch (error) {
    if (!/locked/.test(messageOf(error))) {
      throw new ErrandError("store", `the home ${home.root} cannot be used: ${messageOf(error)}`);
    }
    throw new ErrandError(
      "busy",
      `a host is running on ${home.root} already; stop it with errand quit`,
    );
  }
}
