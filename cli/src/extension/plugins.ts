import type { HandlersOf, Resolve } from "@errand/kernel";
import { PluginWorkers, Registry, Secrets, Services } from "@errand/kernel/services";
import { ErrandError, explain } from "@errand/sdk/base";
import type { PluginSummary } from "@errand/sdk/host";
import { Installer } from "../installer/installer.ts";

type Method =
  | "plugins.list"
  | "plugins.add"
  | "plugins.update"
  | "plugins.remove"
  | "settings.test"
  | "settings.signIn";

/** Lists, adds, removes and tries plugins. */
export class PluginAdministration {
  readonly installer: Installer;
  private readonly registry: Registry;
  private readonly pluginWorkers: PluginWorkers;
  private readonly services: Services;
  private readonly secrets: Secrets;

  constructor(get: Resolve) {
    this.installer = new Installer(get);
    this.registry = get(Registry);
    this.pluginWorkers = get(PluginWorkers);
    this.services = get(Services);
    this.secrets = get(Secrets);
  }

  readonly handlers: HandlersOf<Method> = {
    "plugins.list": () => this.#list(),
    "plugins.add": async ({ source }) => this.#named(await this.installer.add(source)),
    "plugins.update": async ({ plugin }) => this.#named(await this.installer.update(plugin)),
    "plugins.remove": ({ plugin, force }) => this.installer.remove(plugin, force),
    "settings.signIn": ({ plugin, key, ...step }) => {
      const [setting = "", name = ""] = key.split(".");
      return this.#withoutSecretsInErrors(
        this.pluginWorkers.use(plugin, (worker, ref) => worker.signIn(ref, setting, name, step)),
      );
    },
    "settings.test": async ({ plugin, key }) => {
      const [setting = "", name = ""] = key.split(".");
      const answer = await this.#withoutSecretsInErrors(
        this.pluginWorkers.use(plugin, (worker, ref) => worker.testAccount(ref, setting, name)),
      );
      return this.secrets.redactor.text(answer);
    },
  };

  async #withoutSecretsInErrors<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      const { code, message } = explain(error);
      throw new ErrandError(code, this.secrets.redactor.text(message));
    }
  }

  #named(names: string[]): PluginSummary[] {
    return this.#list().filter(({ name }) => names.includes(name));
  }

  #list(): PluginSummary[] {
    const { catalogue, packs } = this.registry;
    const present = catalogue.records.map((record): PluginSummary => {
      const { manifest, origin, source } = record;
      const { name, version, description } = manifest;
      const problem = catalogue.refused.get(record);
      return {
        name,
        version,
        description,
        origin,
        source,
        problem,
        newer: this.registry.newerOf(record),
        services: this.services.health(record),
      };
    });
    const available = packs
      .filter((pack) => !present.some(({ name }) => name === pack.name))
      .map(
        ({ name, version, description }): PluginSummary => ({
          name,
          version,
          description,
          origin: "available",
          services: [],
        }),
      );
    return [...present, ...available];
  }
}
