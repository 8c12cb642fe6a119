import { hostname, userInfo } from "node:os";
import { func, p } from "@errand/sdk";
import { variableIn } from "./command.ts";
import { findProcesses, processParam } from "./matching.ts";

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no account.
    return process.env.USER ?? String(process.getuid?.());
  }
}

export const functions = {
  IsProcessExists: func({
    title: "Whether a process other than Errand's own is running",
    example: "{IsProcessExists(notepad.exe)}",
    params: { process: processParam },
    run: async (given, context) => (await findProcesses(given.process, context)).length > 0,
  }),
  EnvironmentVar: func({
    title: "An environment variable; empty if it is not set",
    example: "{EnvironmentVar(Path)}",
    params: { name: p.text("Its name, in any case") },
    run: ({ name }) => variableIn(process.env, name) ?? "",
  }),
  UserName: func({ title: "The user that Errand runs as", run: userName }),
  ComputerName: func({ title: "This computer's name", run: () => hostname() }),
};
