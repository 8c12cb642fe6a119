import { codeOf, explain } from "@errand/sdk/base";
import { errandVersion } from "@errand/sdk/home";
import { Command, CommanderError } from "commander";
import { addBackupCommands } from "./commands/backup.ts";
import { addCatalogueCommands } from "./commands/catalogue.ts";
import { addCheckCommand } from "./commands/check.ts";
import { addCompletionCommand } from "./commands/completion.ts";
import { addContributedCommands } from "./commands/contributed.ts";
import { addDoctorCommand } from "./commands/doctor.ts";
import { addFailureCommands } from "./commands/failures.ts";
import { addHistoryCommands } from "./commands/history.ts";
import { addHostCommands } from "./commands/host.ts";
import { addPluginCommands } from "./commands/plugins.ts";
import { addRemoteCommands } from "./commands/remote.ts";
import { addRunCommands } from "./commands/run.ts";
import { addServiceCommands } from "./commands/service.ts";
import { addSettingsCommand } from "./commands/settings.ts";
import { addSetupCommands } from "./commands/setup.ts";
import { addTaskCommands } from "./commands/tasks.ts";
import { addTestCommand } from "./commands/test.ts";
import { addTransferCommands } from "./commands/transfer.ts";
import { addUndoCommand } from "./commands/undo.ts";
import { addVariableCommands } from "./commands/variables.ts";
import { addVersionCommands } from "./commands/versions.ts";
import { refuseUnlessOffered } from "./for-caller.ts";
import { ExitCode, printError } from "./output.ts";
import { Session } from "./session.ts";

/** Errors that mean the call or a task file was wrong, rather than that the work failed. */
const wrongCall = ["invalid_value", "missing_value", "invalid_task", "not_found", "exists"];

function createProgram(): Command {
  const program = new Command("errand")
    .description(
      "Automates a computer: runs tasks by hand, on a schedule, or when something happens.",
    )
    .version(errandVersion())
    .option("--home <folder>", "the folder of tasks, settings and history (or ERRAND_HOME)")
    .option("--remote <name>", "aim the command at a host saved with errand remote add")
    .option("--json", "print JSON")
    .configureHelp({ showGlobalOptions: true })
    .hook("preAction", (_, command) => refuseUnlessOffered(command))
    .exitOverride();
  const session = new Session(program);
  const groups = [
    ...[addRunCommands, addCheckCommand, addHostCommands, addTaskCommands, addTransferCommands],
    ...[addFailureCommands, addUndoCommand, addVersionCommands],
    ...[addHistoryCommands, addVariableCommands, addSettingsCommand, addCatalogueCommands],
    ...[addPluginCommands, addServiceCommands, addRemoteCommands, addDoctorCommand],
    ...[addTestCommand, addBackupCommands, addSetupCommands],
    addCompletionCommand,
    addContributedCommands,
  ];
  for (const add of groups) add(program, session);
  return program;
}

export async function main(): Promise<void> {
  let outputIsLost = false;
  // A reader such as `head` may close the pipe early, which must not cut a run short.
  process.stdout.on("error", (error) => {
    if (codeOf(error) === "EPIPE" || outputIsLost) return;
    outputIsLost = true;
    printError(`the output cannot be written: ${error.message}`);
  });

  // A command that ends exits below. Left with nothing to wait for, Node would report a success.
  process.once("beforeExit", () => {
    printError("the command was cut short: it waited for something that can no longer happen");
    process.exitCode = ExitCode.failed;
  });

  try {
    await createProgram().parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode && ExitCode.wrongCall;
    else {
      const { code, message } = explain(error);
      printError(message);
      process.exitCode = wrongCall.includes(code) ? ExitCode.wrongCall : ExitCode.failed;
    }
  }

  // A plugin's command may leave a timer or socket behind, so the process is ended once all is written.
  await new Promise((resolve) => process.stdout.write("", () => setImmediate(resolve)));
  if (outputIsLost) process.exitCode ||= ExitCode.failed;
  process.stderr.write("", () => process.exit());
}
