import { pluginProgress } from "../api/live.ts";
import { host, queries } from "../api/queries.ts";
import { store } from "../store.ts";
import { ask } from "../ui/ask.tsx";
import { toast } from "../ui/toasts.tsx";

export const installing = store(false);

async function install(work: () => Promise<{ name: string; version: string }[]>): Promise<void> {
  pluginProgress.set("");
  installing.set(true);
  try {
    const added = await work();
    toast({
      text: `Installed ${added.map(({ name, version }) => `${name} ${version}`).join(", ") || "nothing new"}`,
    });
  } finally {
    installing.set(false);
    queries.invalidateQueries();
  }
}

export const addPlugin = (source: string): Promise<void> =>
  install(() => host().call("plugins.add", { source }));
export const updatePlugin = (plugin: string): Promise<void> =>
  install(() => host().call("plugins.update", { plugin }));

export function addOtherPlugin(): Promise<unknown> {
  return ask({
    title: "Add a plugin",
    text: "A plugin runs with all the rights of the host's user. Add only what you trust.",
    confirm: "Add",
    fields: [
      {
        label: "Source",
        hint: "A bundle such as office, an npm package, or a tarball or folder on the host",
      },
    ],
    submit: ([source = ""]) => addPlugin(source),
  });
}

export async function removePlugin(plugin: string): Promise<void> {
  const confirm = (text: string, force: boolean) =>
    ask({
      title: `Remove ${plugin}?`,
      text,
      confirm: "Remove",
      danger: true,
      submit: () => host().call("plugins.remove", { plugin, force }),
    });
  const users = (await host().call("tasks.list", {})).filter(({ plugins }) =>
    plugins.includes(plugin),
  );
  const broken = users.map(({ id }) => id).join(", ");
  await confirm(
    broken ? `These tasks will stop working: ${broken}` : "No task uses it.",
    users.length > 0,
  );
  queries.invalidateQueries();
}
