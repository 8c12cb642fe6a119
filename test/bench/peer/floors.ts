import path from "node:path";
import { launch } from "./measure.ts";

export const launchFloor = (script, ...words) =>
  launch([path.join(import.meta.dirname, "..", "floor", `${script}.cjs`), ...words]);

/** Hands a floor that stays running to `use`, once it has printed `text`. */
export async function withFloor(words, text, use) {
  const program = launchFloor(...words);
  try {
    const startMilliseconds = (await program.printed(text)) - program.startedAt;
    return await use({ ...program, startMilliseconds });
  } finally {
    await program.stop();
  }
}
