import path from "node:path";
import { func, type MaybePromise, p, type RunContext, type Value } from "@errand/sdk";

function ofRun(title: string, read: (context: RunContext) => MaybePromise<Value>) {
  return func({ title, run: (_, context) => read(context) });
}

function ofTask(title: string, field: "file" | "logFile") {
  return func({
    title,
    params: { task: p.task("The task's id; by default this one").optional() },
    run: async ({ task }, context) =>
      (await context.host.call("tasks.get", { task: task ?? context.task.id }))[field],
  });
}

// In an error handler task, locals with these names hide the functions and tell of the failed task.
const errorFunctions = {
  IsError: ofRun("Whether the previous step failed", ({ run }) => run.isError),
  LastErrorCode: ofRun("The code of the latest error", ({ run }) => run.lastError?.code ?? ""),
  LastErrorDescription: ofRun(
    "The message of the latest error",
    ({ run }) => run.lastError?.message ?? "",
  ),
  LastErrorStep: ofRun(
    "The number of the step that failed last",
    ({ run }) => run.lastError?.step ?? 0,
  ),
  LastErrorTaskID: ofRun("The id of the task that failed", ({ run, task }) =>
    run.lastError ? task.id : "",
  ),
  LastErrorTaskExternalName: ofRun("The same as LastErrorTaskID", ({ run, task }) =>
    run.lastError ? task.id : "",
  ),
  LastErrorTaskName: ofRun("The name of the task that failed", ({ run, task }) =>
    run.lastError ? task.name : "",
  ),
};

export const taskFunctions = {
  ...errorFunctions,
  TaskId: ofRun("This task's id", ({ task }) => task.id),
  TaskExtName: ofRun("The same as TaskId", ({ task }) => task.id),
  TaskName: ofRun("This task's name", ({ task }) => task.name),
  TaskFileName: ofRun("This task's file", ({ task }) => task.file),
  TaskCategoryID: ofRun("The folder in this task's id; empty at the top", ({ task }) =>
    path.dirname(task.id).replace(/^\.$/, ""),
  ),
  TaskFolder: ofRun("The home's folder of tasks", ({ home }) => home.tasks),
  TaskFileByID: ofTask("A task's file", "file"),
  TaskLogFileById: ofTask("A task's log file", "logFile"),
  LogFileName: ofTask("This task's log file", "logFile"),
  LogFolder: ofRun("The home's folder of logs", ({ home }) => home.logs),
  RunId: ofRun("This run's number", ({ run }) => run.id),
};
