import { inject, injectable } from "tsyringe";
import { Hooks } from "../hooks.ts";
import { Database } from "./database.ts";

/** The last text of each task that had no errors. */
@injectable()
export class TaskCopies {
  constructor(
    @inject(Database) private readonly database: Database,
    @inject(Hooks) hooks: Hooks,
  ) {
    hooks.taskLoaded.tap("task copies", (id, task) => task ?? this.forget(id));
    hooks.taskRenamed.tap("task copies", (from, to) => {
      database.write("UPDATE OR REPLACE task_copies SET task = ? WHERE task = ?", to, from);
    });
  }

  get(task: string): string | undefined {
    return this.database.row("SELECT source FROM task_copies WHERE task = ?", task)?.[0];
  }

  keep(task: string, source: string): void {
    const sql = `INSERT INTO task_copies VALUES (?1, ?2)
      ON CONFLICT DO UPDATE SET source = ?2 WHERE source <> ?2`;
    this.database.tryWriting(() => this.database.write(sql, task, source));
  }

  forget(task: string): void {
    this.database.tryWriting(() =>
      this.database.write("DELETE FROM task_copies WHERE task = ?", task),
    );
  }
}
