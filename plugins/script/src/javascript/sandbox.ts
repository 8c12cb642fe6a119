import {
  newQuickJSWASMModuleFromVariant,
  newVariant,
  type QuickJSWASMModule,
  Scope,
} from "quickjs-emscripten-core";
import type { Job, Outcome } from "../jobs.ts";
import { guest } from "./guest.ts";
import { defineMatcher } from "./matcher.ts";

const DEFAULT_MEMORY = 128;
/** WebAssembly counts memory in pages of 64 KB. The engine itself starts with 16 MB. */
const PAGES_A_MEGABYTE = 16;
const ENGINE_MEGABYTES = 16;

/** Notes when it cannot grow, since QuickJS may then have no room left even to make an error. */
class CappedMemory extends WebAssembly.Memory {
  exhausted = false;

  override grow(pages: number): number {
    this.exhausted = true;
    const before = super.grow(pages);
    this.exhausted = false;
    return before;
  }
}

interface Engine {
  megabytes: number;
  memory: CappedMemory;
  module: QuickJSWASMModule;
}

let loaded: Engine | undefined;

/** QuickJS's own count misses much of what it allocates here, so its whole memory is capped. */
async function engineWith(megabytes: number): Promise<Engine> {
  if (loaded?.megabytes === megabytes && !loaded.memory.exhausted) return loaded;
  const { default: variant } = await import("@jitl/quickjs-wasmfile-release-sync");
  const memory = new CappedMemory({
    initial: ENGINE_MEGABYTES * PAGES_A_MEGABYTE,
    maximum: (ENGINE_MEGABYTES + megabytes) * PAGES_A_MEGABYTE,
  });
  const capped = newVariant("default" in variant ? variant.default : variant, {
    wasmMemory: memory,
  });
  loaded = { megabytes, memory, module: await newQuickJSWASMModuleFromVariant(capped) };
  return loaded;
}

function runGuest(module: QuickJSWASMModule, job: Job, ask: (request: string) => string): Outcome {
  return Scope.withScope((scope) => {
    const runtime = scope.manage(module.newRuntime({ maxStackSizeBytes: 2 ** 20 }));
    const vm = scope.manage(runtime.newContext());
    const engine = scope.manage(vm.newObject());
    const lend = (name: string, body: Parameters<typeof vm.newFunction>[1]) =>
      vm.setProp(engine, name, scope.manage(vm.newFunction(name, body)));
    lend("ask", (request) => vm.newString(ask(vm.getString(request))));
    lend("evaluate", (code, name) =>
      vm.evalCode(vm.getString(code), vm.getString(name), { type: "global" }),
    );
    lend("parses", (code) => {
      const compiled = vm.evalCode(vm.getString(code), "", { type: "global", compileOnly: true });
      return scope.manage(compiled).error ? vm.false : vm.true;
    });
    const start = `(engine, sources) => (${guest})(engine, sources, (${defineMatcher})())`;
    const starter = scope.manage(vm.unwrapResult(vm.evalCode(start, "errand", { type: "global" })));
    const sources = scope.manage(vm.newString(JSON.stringify(job.sources)));
    const promise = scope.manage(
      vm.unwrapResult(vm.callFunction(starter, vm.undefined, engine, sources)),
    );
    runtime.executePendingJobs().unwrap();
    const state = vm.getPromiseState(promise);
    if (state.type === "fulfilled") return JSON.parse(vm.getString(scope.manage(state.value)));
    if (state.type === "rejected") throw new Error(vm.dump(scope.manage(state.error))?.message);
    return {
      error: { code: "failed", message: "the script waits for something that never comes" },
    };
  });
}

export async function runInSandbox(job: Job, ask: (request: string) => string): Promise<Outcome> {
  const { megabytes, memory, module } = await engineWith(job.memory ?? DEFAULT_MEMORY);
  try {
    const outcome = runGuest(module, job, ask);
    if ("value" in outcome || !memory.exhausted) return outcome;
  } catch (error) {
    if (!memory.exhausted) throw error;
  }
  const message = `the script needs over ${megabytes} MB; raise its memoryLimit`;
  return { error: { code: "limit", message } };
}
