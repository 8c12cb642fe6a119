import { utimesSync } from "node:fs";
import path from "node:path";
import { bench, readTree, writeTree } from "./bench.ts";

const DAY = 86_400_000;

/** A test host whose folder holds these files, with short ways to run steps and look at the outcome. */
export async function benchWith(tree, options = {}) {
  const errand = await bench(options);
  writeTree(errand.folder, tree);
  const at = (name) => path.join(errand.folder, name);
  /** What the steps log. A failed run throws. */
  const logged = async (steps, params) => {
    const { error, output } = await errand.run(steps, { params });
    if (error) throw new Error(error.message);
    return output;
  };
  return Object.assign(errand, {
    at,
    logged,
    tree: (name = "") => readTree(at(name)),
    /** The result of one step; of a record with one field, that field. */
    async result(step, params) {
      const steps = `- { ${step}, as: Outcome }\n- log: "{Json({Outcome})}"`;
      return JSON.parse((await logged(steps, params)).at(-1));
    },
    failure: async (steps, params) => (await errand.run(steps, { params })).error,
    makeOlder(name, days) {
      const time = new Date(Date.now() - days * DAY);
      utimesSync(at(name), time, time);
    },
  });
}
