// Takes the place of fast-check under `npm run soak`: thirty times the cases, on the soak's seed.
import fc from "../../node_modules/fast-check/lib/fast-check.js";
import { seed } from "./soak.ts";

export default {
  ...fc,
  assert: (property, options = {}) =>
    fc.assert(property, { ...options, seed, numRuns: (options.numRuns ?? 100) * 30 }),
};
