import { importModule } from "../base/import-module.ts";
import {
  type Clock,
  convert,
  ErrandError,
  locate,
  type Manifest,
  type MaybePromise,
  messageOf,
  type Schema,
  type ValueRecord,
} from "../base/index.ts";
import type { Context, Host, Log, Plugin, State } from "../index.ts";
import type { Catalogue } from "../language/catalogue.ts";
import type { Environment, FunctionRef } from "./protocol.ts";
import type { Hosts } from "./remote-host.ts";

export type Importer = (entry: string) => Promise<Plugin>;

export async function importPlugin(entry: string): Promise<Plugin> {
  const module = await importModule<{ default?: Plugin }>(entry).catch((error: unknown) => {
    throw new ErrandError("plugin", `${entry} could not be loaded: ${messageOf(error)}`);
  });
  if (typeof module.default?.describe === "function") return module.default;
  throw new ErrandError("plugin", `${entry} must have "export default definePlugin({ … })"`);
}

export interface LoadedPlugin {
  manifest: Manifest;
  code: Plugin;
  settings: unknown;
}

export function readSettings(
  code: Plugin,
  schema: Schema,
  stored: ValueRecord,
  { locale, home }: Pick<Environment, "locale" | "home">,
): unknown {
  try {
    return code.readSettings(convert(schema, stored, { locale, folder: home.root }));
  } catch (error) {
    throw locate(error, `settings of ${code.name}`);
  }
}

function logTo(write: Log["write"]): Log {
  return {
    write,
    info: (message) => write("info", message),
    warning: (message) => write("warning", message),
    error: (message) => write("error", message),
  };
}

function stateOf(host: Host, plugin: string, scope: string): State {
  const update = (changes: ValueRecord) => host.call("state.write", { plugin, scope, changes });
  return {
    update,
    set: (key, value) => update({ [key]: value }),
    all: (prefix = "") => host.call("state.read", { plugin, scope, prefix }),
    get: async (key) => Object.values(await host.call("state.read", { plugin, scope, key }))[0],
  };
}

/** The plugins of one environment, each loaded when first needed. A run keeps the set it began with. */
export class PluginSet {
  readonly #loaded = new Map<string, MaybePromise<LoadedPlugin>>();
  #functions: Map<string, FunctionRef> | undefined;

  constructor(
    readonly environment: Environment,
    readonly clock: Clock,
    private readonly hosts: Hosts,
    private readonly importer: Importer,
  ) {}

  load(name: string): MaybePromise<LoadedPlugin> {
    const known = this.#loaded.get(name);
    if (known) return known;
    const loading = this.#load(name);
    this.#loaded.set(name, loading);
    loading.then(
      (plugin) => this.#loaded.set(name, plugin),
      () => this.#loaded.delete(name),
    );
    return loading;
  }

  async #load(plugin: string): Promise<LoadedPlugin> {
    const { manifest, entry, settings } = await this.hosts
      .for({ plugin })
      .call("plugins.open", { plugin });
    const code = await this.importer(entry);
    const read = readSettings(code, manifest.settings, settings, this.environment);
    return { manifest, code, settings: read };
  }

  /** The plugin with this action, among those whose actions the caller may run. */
  async provider(caller: LoadedPlugin, action: string): Promise<LoadedPlugin> {
    const { name, actions, requires, optional } = caller.manifest;
    if (Object.hasOwn(actions, action)) return caller;
    const missing: string[] = [];
    for (const other of Object.keys({ ...requires, ...optional })) {
      try {
        const plugin = await this.load(other);
        if (Object.hasOwn(plugin.manifest.actions, action)) return plugin;
      } catch (error) {
        missing.push(messageOf(error));
      }
    }
    const cause =
      missing.join("; ") || `${name} declares no plugin that has it under requires or optional`;
    throw new ErrandError("plugin", `${action} cannot be called: ${cause}`);
  }

  functionNamed(key: string): FunctionRef | undefined {
    this.#functions ??= new Map(Object.entries(this.environment.functions));
    return this.#functions.get(key);
  }

  /** The part of the context that every contribution gets. */
  context(
    { manifest, settings }: LoadedPlugin,
    own: Pick<Context, "signal" | "call"> & {
      write: Log["write"];
      hosts?: Hosts;
      stateScope?: string;
    },
  ): Context {
    const { signal, call, write, hosts = this.hosts, stateScope = "" } = own;
    const host = hosts.for({ plugin: manifest.name });
    const { locale, home } = this.environment;
    const state = stateOf(host, manifest.name, stateScope);
    const { clock } = this;
    return { settings, signal, log: logTo(write), host, state, locale, home, clock, call };
  }
}

/** One of a plugin's contributions, which its manifest has promised. */
export function contribution<T>(
  { manifest }: LoadedPlugin,
  named: Record<string, () => T> | undefined,
  id: string,
): T {
  const make = named?.[id];
  if (make) return make();
  throw new ErrandError(
    "plugin",
    `the ${manifest.name} plugin lacks ${id}, which its manifest lists; add the plugin again`,
  );
}

/** What a worker needs to know of each function, by its lower-case name. */
export function functionRefs({ functions }: Catalogue): Environment["functions"] {
  const refs = [...functions].map(([key, { id, plugin, declared }]): [string, FunctionRef] => {
    const { asTyped, givesWay, params } = declared;
    return [
      key,
      { id, plugin, asTyped, givesWay, needsArguments: Boolean(params.required?.length) },
    ];
  });
  return Object.fromEntries(refs);
}
