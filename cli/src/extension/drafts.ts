import type { HandlersOf, Resolve } from "@errand/kernel";
import {
  instant,
  Launcher,
  Library,
  Options,
  Queue,
  Registry,
  Secrets,
  Timetables,
} from "@errand/kernel/services";
import { ErrandError, toErrorData } from "@errand/sdk/base";
import { fileOfId, Home } from "@errand/sdk/home";
import type { TaskDefinition } from "@errand/sdk/language";
import { formatErrors, upcoming } from "@errand/sdk/language";
import { Debug, shorten } from "@errand/sdk/runner";

const LONGEST_PREVIEW = 2000;

/** What an editor asks about a task's text before it is saved. */
export class DraftMethods {
  private readonly options: Options;
  private readonly home: Home;
  private readonly timetables: Timetables;
  private readonly secrets: Secrets;
  private readonly registry: Registry;
  private readonly library: Library;
  private readonly launcher: Launcher;
  private readonly queue: Queue;

  constructor(get: Resolve) {
    this.options = get(Options);
    this.home = get(Home);
    this.timetables = get(Timetables);
    this.secrets = get(Secrets);
    this.registry = get(Registry);
    this.library = get(Library);
    this.launcher = get(Launcher);
    this.queue = get(Queue);
  }

  readonly handlers: HandlersOf<"drafts.next" | "drafts.expand" | "drafts.run"> = {
    "drafts.next": async ({ count, ...draft }) => {
      const { triggers } = this.#read(draft);
      await this.timetables.prepare(triggers);
      const timed = triggers.flatMap((use) => {
        const timetable = this.timetables.of(use);
        return timetable ? { timetable, first: timetable.next(this.options.clock.now()) } : [];
      });
      return upcoming(timed, count).map(instant);
    },
    "drafts.expand": async ({ template, whole, ...draft }) => {
      const { redactor } = this.secrets;
      const task = this.#read(draft);
      const text = await this.launcher
        .once((worker) => worker.expand(task, template, this.registry.generation))
        .catch((error: unknown) => {
          throw new ErrandError("invalid_value", redactor.text(toErrorData(error).message));
        });
      return shorten(redactor.text(text), whole ? Infinity : LONGEST_PREVIEW);
    },
    "drafts.run": ({ params, dryRun, breakpoints, ...draft }) => {
      const task = this.#read(draft);
      const debug = breakpoints && new Debug(breakpoints);
      return this.queue.startForCaller({
        task,
        trigger: "manual",
        params,
        dryRun,
        draft: { task, debug },
      });
    },
  };

  #read({ task, source }: { task: string; source: string }): TaskDefinition {
    const { definition, problems } = this.library.read(
      task,
      fileOfId(this.home.tasks, task),
      source,
    );
    if (!definition) throw new ErrandError("invalid_task", formatErrors(problems));
    return definition;
  }
}
