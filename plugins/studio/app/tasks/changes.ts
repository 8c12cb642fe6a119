import { hasCode, hostOn } from "../api/client.ts";
import { attempt } from "../api/queries.ts";
import { counted } from "../format.ts";
import { goTo } from "../navigation.ts";
import { ask } from "../ui/ask.tsx";
import { toast } from "../ui/toasts.tsx";
import { chooseFiles, copy, download, readText } from "../ui/transfer.ts";
import { type Folder, nameOf, type TaskRef } from "./tree.ts";

type Target = Pick<Folder, "on" | "path">;

/** On the clipboard, this line stands before each task. */
const HEADING = "# Errand task: ";

const sourceOf = async ({ on, task }: TaskRef) =>
  (await hostOn(on).call("tasks.read", { task: task.id })).source;

/** Saves a new task, switched off, under its id or else the first free one like it. */
export async function addTask(on: string, id: string, source: string): Promise<string> {
  for (let number = 1; ; number++) {
    const task = number === 1 ? id : `${id}-${number}`;
    try {
      return (await hostOn(on).call("tasks.save", { task, source, disabled: true })).id;
    } catch (error) {
      if (!hasCode(error, "exists")) throw error;
    }
  }
}

export function createTask({ on, path }: Target): Promise<unknown> {
  return ask({
    title: "New task",
    confirm: "Create",
    fields: [
      { label: "Name" },
      {
        label: "Folder",
        value: path.slice(0, -1),
        optional: true,
        hint: "Such as office, or office/monthly",
      },
    ],
    async submit([name = "", folder = ""]) {
      const file =
        name
          .toLowerCase()
          .match(/[\p{L}\p{N}]+/gu)
          ?.join("-") ?? "task";
      const task = [...folder.split("/").filter(Boolean), file].join("/");
      const source = `name: ${/^\p{L}[\p{L}\p{N} ]*$/u.test(name) ? name : JSON.stringify(name)}\nsteps: []\n`;
      await hostOn(on).call("tasks.save", { task, source });
      goTo("task", { id: task, on });
    },
  });
}

export function renameTask({ on, task }: TaskRef): Promise<unknown> {
  return ask({
    title: `Rename ${task.name}`,
    confirm: "Rename",
    fields: [
      { label: "Id", value: task.id, hint: "Its history, and the tasks that name it, follow it" },
    ],
    submit: ([to = ""]) => hostOn(on).call("tasks.rename", { task: task.id, to }),
  });
}

/** Moves tasks to another folder. Of a whole folder, given as `from`, the folders inside are kept. */
export function moveTasks(refs: TaskRef[], from?: string): Promise<unknown> {
  const left = [...refs];
  return ask({
    title: `Move ${counted(refs.length, "task")}`,
    confirm: "Move",
    fields: [
      { label: "Folder", value: from?.slice(0, -1), optional: true, hint: "Empty for the top" },
    ],
    async submit([folder = ""]) {
      for (const { on, task } of [...left]) {
        const rest = from === undefined ? nameOf(task.id) : task.id.slice(from.length);
        const to = [...folder.split("/").filter(Boolean), rest].join("/");
        if (to !== task.id) await hostOn(on).call("tasks.rename", { task: task.id, to });
        left.shift();
      }
    },
  });
}

export async function enableTasks(refs: TaskRef[], enabled: boolean): Promise<void> {
  for (const { on, task } of refs)
    await hostOn(on).call("tasks.enable", { task: task.id, enabled });
}

export async function duplicateTasks(refs: TaskRef[]): Promise<void> {
  for (const ref of refs) await addTask(ref.on, ref.task.id, await sourceOf(ref));
}

export async function deleteTasks(refs: TaskRef[]): Promise<void> {
  const gone: { on: string; task: string; source: string }[] = [];
  const undo = async () => {
    for (const { on, ...saved } of gone) await hostOn(on).call("tasks.save", saved);
  };
  try {
    for (const ref of refs) {
      const source = await sourceOf(ref);
      await hostOn(ref.on).call("tasks.delete", { task: ref.task.id });
      gone.push({ on: ref.on, task: ref.task.id, source });
    }
  } finally {
    const text = `Moved ${gone.length === 1 ? gone[0]?.task : counted(gone.length, "task")} to the trash`;
    if (gone.length > 0) toast({ text, action: { name: "Undo", run: () => attempt(undo) } });
  }
}

export async function copyTasks(refs: TaskRef[]): Promise<void> {
  const texts = await Promise.all(
    refs.map(async (ref) => `${HEADING}${nameOf(ref.task.id)}\n${await sourceOf(ref)}`),
  );
  await copy(texts.map((text) => (text.endsWith("\n") ? text : `${text}\n`)).join(""));
  toast({ text: `Copied ${counted(refs.length, "task")}` });
}

function reportAdded(count: number): void {
  if (count > 0) toast({ text: `Added ${counted(count, "task")}, switched off` });
}

export async function pasteTasks({ on, path }: Target, pasted: string): Promise<void> {
  const text = pasted.replaceAll("\r\n", "\n");
  if (!/^steps:/m.test(text)) throw new Error("There is no task on the clipboard");
  const parts = (text.startsWith(HEADING) ? text : `${HEADING}pasted\n${text}`)
    .split(new RegExp(`^${HEADING}`, "m"))
    .slice(1);
  for (const part of parts) {
    const end = part.indexOf("\n");
    await addTask(on, path + part.slice(0, end), part.slice(end + 1));
  }
  reportAdded(parts.length);
}

export async function importTasks({ on, path }: Target): Promise<void> {
  const files = await chooseFiles(".yaml,.yml");
  for (const file of files)
    await addTask(on, path + file.name.replace(/\.ya?ml$/i, ""), await readText(file));
  reportAdded(files.length);
}

export async function exportTasks(refs: TaskRef[]): Promise<void> {
  for (const ref of refs) download(`${nameOf(ref.task.id)}.yaml`, await sourceOf(ref));
}
