import type { CallName } from "../calls.ts";
import type { Source } from "../sources.ts";

/** What each engine lends to the code below. */
export interface Engine {
  /** Sends a call as JSON, and gives the reply as JSON. */
  ask(request: string): string;
  /** Runs code in the global scope, and gives the value of its last statement. */
  evaluate(code: string, name: string): unknown;
  parses(code: string): boolean;
}

/**
 * Sets up a script's globals, runs its sources, and gives the outcome as JSON.
 * It enters the sandbox as text, so it must refer to nothing outside itself.
 */
export async function guest(
  engine: Engine,
  sourcesJson: string,
  Matcher: unknown,
): Promise<string> {
  const { parse, stringify } = JSON;
  const two = (number: number) => String(number).padStart(2, "0");

  function portable(this: Record<string, unknown>, key: string, value: unknown): unknown {
    const it = this[key];
    if (it instanceof Date && value !== null) {
      const day = [it.getFullYear(), two(it.getMonth() + 1), two(it.getDate())].join("-");
      return `${day} ${[it.getHours(), it.getMinutes(), it.getSeconds()].map(two).join(":")}`;
    }
    if (value instanceof Map) return Object.fromEntries(value);
    if (value instanceof Set) return [...value];
    if (typeof value === "number" && !Number.isFinite(value)) {
      throw new RangeError(`${value} is not a number that a task can hold`);
    }
    if (typeof value !== "bigint") return value instanceof Error ? String(value) : value;
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  }

  function call(name: CallName, ...args: unknown[]) {
    while (args.length > 0 && args.at(-1) === undefined) args.pop();
    const { value, error } = parse(engine.ask(stringify({ call: name, args }, portable)));
    if (error)
      throw Object.assign(new Error(error.message), { name: "ErrandError", code: error.code });
    return value;
  }

  const shown = (item: unknown) =>
    typeof item === "object" && !(item instanceof Error) ? stringify(item, null) : String(item);
  const logAs =
    (level: string) =>
    (...items: unknown[]): void =>
      call("log", items.map(shown).join(" "), level);
  const log = Object.assign(logAs("user"), {
    info: logAs("info"),
    warning: logAs("warning"),
    error: logAs("error"),
  });

  const read = (name: string | symbol) =>
    typeof name === "string" && name !== "toJSON" ? call("get", name) : undefined;
  const vars = new Proxy(
    {},
    {
      get: (_, name) => read(name),
      has: (_, name) => read(name) !== undefined,
      set: (_, name, value) => call("set", name, value) ?? true,
      deleteProperty: (_, name) => read(name) === undefined || (call("unset", name) ?? true),
      ownKeys: () => call("names"),
      getOwnPropertyDescriptor(_, name) {
        const value = read(name);
        if (value === undefined) return undefined;
        return { value, enumerable: true, configurable: true, writable: true };
      },
    },
  );

  const methods: CallName[] = [
    ...(["expand", "setGlobal", "run", "taskOfRun", "status", "tasks", "task", "steps"] as const),
    ...(["triggers", "startTask", "stopTask", "enableTask", "setAutomation", "notify"] as const),
    ...(["minimize", "restore", "quit"] as const),
  ];
  const errand = Object.fromEntries(
    methods.map((name) => [name, (...args: unknown[]) => call(name, ...args)]),
  );

  const sources: Source[] = parse(sourcesJson);
  const loading: string[] = [];
  const names = sources.map(({ name }) => name);

  /** `LogMessage` and `include` may be spelled in any case. */
  function defineSpellings(code: string): void {
    for (const spelling of code.match(/\b(?:logmessage|include)\b/gi) ?? []) {
      if (spelling in globalThis) continue;
      Object.assign(globalThis, { [spelling]: /^log/i.test(spelling) ? log : include });
    }
  }

  function run({ code, name }: Source): unknown {
    if (loading.includes(name)) throw new Error(`${name} includes itself`);
    defineSpellings(code);
    loading.push(name);
    try {
      // `return` and `await` need a function around them. Its head stays on the first line.
      const wrapped = `(async () => {${code}\n})()`;
      const needsFunction = /\b(return|await)\b/.test(code) && !engine.parses(code);
      return engine.evaluate(needsFunction ? wrapped : code, name);
    } finally {
      loading.pop();
    }
  }

  function include(file: string): unknown {
    const from = loading.at(-1) ?? sources.at(-1)?.name;
    const source: Source = call("read", file, from && /[\\/]/.test(from) ? from : "");
    names.push(source.name);
    return run(source);
  }

  function failure(thrown: unknown) {
    if (!(thrown instanceof Error)) return { code: "failed", message: shown(thrown) };
    const lines = String(thrown.stack).split("\n");
    const places = lines.flatMap((line) =>
      names.flatMap((name) => {
        const at = line.indexOf(`${name}:`);
        const number = /^\d+/.exec(line.slice(at + name.length + 1))?.[0];
        return at >= 0 && number ? [`${name}, line ${number}: `] : [];
      }),
    );
    const own = thrown.name === "ErrandError" && "code" in thrown;
    const cause = own || thrown.name === "Error" ? thrown.message : String(thrown);
    return { code: own ? thrown.code : "failed", message: (places[0] ?? "") + cause };
  }

  const { info, warning: warn, error } = log;
  const console = Object.assign(globalThis.console ?? {}, {
    log,
    info: log,
    debug: info,
    warn,
    error,
  });
  Object.assign(globalThis, { vars, log, errand, include, console, Matcher, LogMessage: log });
  try {
    let value: unknown;
    for (const source of sources) value = await run(source);
    return stringify({ value: typeof value === "function" ? "" : (value ?? "") }, portable);
  } catch (thrown) {
    return stringify({ error: failure(thrown) });
  }
}
