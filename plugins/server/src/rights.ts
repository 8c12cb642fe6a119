// What the roles may do, and what a limit to some tasks means.
import { isOffered } from "@errand/lib-offers";
import { ErrandError, type Role } from "@errand/sdk";
import { offerKind, type RunRecord, type TaskSummary } from "@errand/sdk/host";

export const roles = ["requester", "viewer", "operator", "admin"] as const;

export interface Rights {
  role: Role;
  /** The tasks and folders that they are limited to. */
  tasks?: string[] | undefined;
}

export interface Identity extends Rights {
  name: string;
  /** The key of the credential, by which it is checked again or revoked. */
  key: string;
}

/** Whether they see only their own runs. */
export function isLimited({ role, tasks }: Rights): boolean {
  return role === "requester" || tasks !== undefined;
}

/** Of a route that shows or changes the whole host, whoever is limited is refused. */
export function mayAct(who: Rights, needed: Role): boolean {
  return roles.indexOf(isLimited(who) ? "requester" : who.role) >= roles.indexOf(needed);
}

export function isWithin(tasks: string[], id: string): boolean {
  return tasks.some((each) => id === each || id.startsWith(`${each}/`));
}

export function mayStart({ role, tasks }: Rights, task: TaskSummary): boolean {
  if (tasks) return isWithin(tasks, task.id);
  if (role === "requester") return offerKind.options.some((kind) => isOffered(task, kind));
  return role !== "viewer";
}

export function isOwn({ name, tasks }: Identity, run: RunRecord): boolean {
  return run.by === name && (!tasks || isWithin(tasks, run.task));
}

export function taskOrFolder(typed: string): string {
  const id = typed
    .trim()
    .replaceAll("\\", "/")
    .replace(/^\/+|\/\**$|\.ya?ml$/g, "");
  if (id && !id.includes("*")) return id;
  throw new ErrandError("invalid_value", `"${typed}" is not the id of a task or a folder`);
}

/** The rights as they are stored. An empty list of tasks is no limit. */
export function checkedRights({ role, tasks = [] }: Rights): Rights {
  if (tasks.length === 0) return { role, tasks: undefined };
  if (role === "requester" || role === "operator") return { role, tasks: tasks.map(taskOrFolder) };
  throw new ErrandError(
    "invalid_value",
    `only a requester or an operator can be limited to tasks, and the role is ${role}`,
  );
}
