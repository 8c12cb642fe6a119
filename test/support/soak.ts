/** Under `npm run soak` the seeded tests run long, on a new seed unless ERRAND_SEED gives one. */
export const soaking = process.env.ERRAND_SOAK_SEED !== undefined;
export const seed = Number(process.env.ERRAND_SOAK_SEED ?? 1);

/** Numbers from 0 up to 1 that follow from the seed. Each `series` has others. */
export function randomNumbers(series = 0) {
  let state = ((seed + series * 1_000_003) % 2_147_483_646) + 1;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return (state % 10_000) / 10_000;
  };
}
