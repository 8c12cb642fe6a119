// The desktop is a stand-in, so that what a window tells of can change from one look to the next.
import { systemClock } from "@errand/sdk/base";
import { expect, test, vi } from "vitest";
import { wait } from "../src/actions.ts";

const looks = vi.hoisted(() => []);
vi.mock("../src/find.ts", async (real) => ({ ...(await real()), windowFor: async () => ({}) }));
vi.mock("../src/control.ts", () => ({ withControls: (_, __, work) => work(looks.shift() ?? []) }));

function waitUntilGone(limit, ...seen) {
  looks.push(...seen);
  const context = { signal: new AbortController().signal, clock: systemClock };
  return wait().run({ control: "Busy", state: "gone", wait: limit }, context);
}

test("a control is not gone just because its window tells of none", async () => {
  await expect(waitUntilGone(0)).rejects.toThrow(
    "still not gone; its program tells of no controls",
  );
  const busy = { name: "Busy", role: "label", class: "" };
  await expect(waitUntilGone(5000, [busy], [])).resolves.toBeUndefined();
});
