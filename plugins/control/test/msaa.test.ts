// A stand-in for MSAA, since Wine describes no field without a window of its own.
import { expect, test, vi } from "vitest";
import { accessibleControls } from "../src/win32/msaa.ts";

const described = vi.hoisted(() => ({ role: 0, children: 0, state: 0 }));
vi.mock("@errand/lib-win32", () => ({ bind: () => () => 0 }));
vi.mock("@errand/lib-win32/com/base", () => ({
  enterApartment: () => undefined,
  guid: () => undefined,
  takeString: () => "Total",
  callMethod(_, slot, first, variant) {
    if (slot === 8) first.writeInt32LE(described.children);
    if (slot === 13) {
      variant.writeUInt16LE(3);
      variant.writeInt32LE(described.role, 8);
    }
    if (slot === 14) {
      variant.writeUInt16LE(3);
      variant.writeInt32LE(described.state, 8);
    }
    // It has no value.
    return slot === 11 ? 1 : 0;
  },
}));

function controlWith(role, children = 0, state = 0) {
  Object.assign(described, { role, children, state });
  return accessibleControls(1, { class: "", enabled: true }, [])[0];
}

test("an empty field reads as empty and not as its label, and a label as its text", async () => {
  expect([await controlWith(42).read(), await controlWith(41).read()]).toEqual(["", "Total"]);
});

test("a check box that is neither on nor off says so", async () => {
  const read = (state) => controlWith(44, 0, state).read();
  expect([await read(0), await read(0x10), await read(0x20)]).toEqual([false, true, "mixed"]);
});

test("a list says how many of its items are beyond the limit", () => {
  expect(controlWith(33, 5007).unlisted).toBe(7);
});
