import type { Position } from "@errand/sdk/host";
import { inject, injectable } from "tsyringe";
import { Hooks } from "../hooks.ts";
import type { Checkpoint } from "../runner/protocol.ts";
import { Database } from "./database.ts";
import { Secrets } from "./secrets.ts";

/** Where each run is, and its locals, kept until it has succeeded. */
@injectable()
export class Checkpoints {
  readonly #saved = new Set<number>();

  constructor(
    @inject(Database) private readonly database: Database,
    @inject(Secrets) private readonly secrets: Secrets,
    @inject(Hooks) hooks: Hooks,
  ) {
    hooks.runFinished.tap("checkpoints", ({ run }) => {
      if (!this.#saved.delete(run.id) || run.status !== "succeeded") return;
      database.tryWriting(() => {
        database.write("DELETE FROM run_positions WHERE run = ?", run.id);
        database.write("DELETE FROM run_locals WHERE run = ?", run.id);
      });
    });
  }

  save(run: number, taskVersion: string, checkpoint: Checkpoint): void {
    const { branch, position, folder, open, locals, sensitive } = checkpoint;
    this.#saved.add(run);
    const stored = JSON.stringify({ position, folder, open, taskVersion });
    this.database.write(
      "INSERT OR REPLACE INTO run_positions VALUES (?, ?, ?)",
      run,
      branch,
      stored,
    );
    for (const [key, variable] of Object.entries(locals)) {
      const sql = "INSERT OR REPLACE INTO run_locals VALUES (?, ?, ?)";
      this.database.write(sql, run, key, this.#pack(variable, sensitive));
    }
  }

  positions(run: number): Position[] {
    const rows = this.database.rows(
      "SELECT position FROM run_positions WHERE run = ? ORDER BY branch",
      run,
    );
    return rows.map(([json = ""]) => JSON.parse(json).position);
  }

  /** Null marks a value that had to be sealed while the key was missing, and so was not kept. */
  #pack(variable: Checkpoint["locals"][string], sensitive: boolean): string | null {
    try {
      return this.secrets.pack(variable, sensitive);
    } catch {
      return null;
    }
  }
}
