import { abortable } from "@errand/sdk/base";
import type { Interceptor } from "./steps.ts";

/** Asks the kernel before each step whether to pause there. */
export const debugging: Interceptor = {
  step:
    ({ number, line }, execute) =>
    async (scope) => {
      const { run, setting } = scope;
      if (await run.link("shouldPause", line)) {
        const locals = [...run.locals.values()];
        const shown = locals.map(({ name, value }) => [name, run.journal.summarise(value)]);
        await run.journal.flush();
        const pause = { step: number, line, variables: Object.fromEntries(shown) };
        await abortable(run.link("pause", pause), setting.signal);
      }
      return execute(scope);
    },
};
