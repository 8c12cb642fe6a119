// Controls that are no standard windows, as far as their program describes them through MSAA.
import { bind } from "@errand/lib-win32";
import {
  callMethod,
  enterApartment,
  guid,
  newString,
  type Pointer,
  queryInterface,
  release,
  takeString,
} from "@errand/lib-win32/com/base";
import { clearVariant, VARIANT_SIZE, VT } from "@errand/lib-win32/com/variant";
import { isSwitch, LABELLED, type LiveControl, MIXED } from "../control.ts";

const objectOfWindow = bind<[number, number, Buffer, Buffer]>(
  "oleacc.dll",
  "int32_t __stdcall AccessibleObjectFromWindow(intptr_t, int32_t, void *, void *)",
);
const childrenOf = bind<[Pointer, 0, number, Buffer, Buffer]>(
  "oleacc.dll",
  "int32_t __stdcall AccessibleChildren(void *, int32_t, int32_t, void *, void *)",
);

const IID_ACCESSIBLE = guid("618736e0-3c3d-11cf-810c-00aa00389b71");
const SLOT = { count: 8, name: 10, value: 11, role: 13, state: 14, act: 25, putValue: 27 };
const STATE = {
  unavailable: 0x1,
  checked: 0x10,
  mixed: 0x20,
  invisible: 0x8000,
  protected: 0x20000000,
};
const switchValue = (state: number) =>
  state & STATE.mixed ? MIXED : (state & STATE.checked) !== 0;
const [CLIENT_AREA, WINDOW_ROLE, CLIENT_ROLE, DEEPEST, MOST_CHILDREN] = [-4, 9, 10, 40, 5000];
// biome-ignore format: a table
const roles: Record<number, string> = {
  11: "menu", 12: "menu item", 20: "group", 22: "tool bar", 23: "status bar", 24: "table",
  29: "cell", 30: "link", 33: "list", 34: "item", 35: "tree", 36: "item", 37: "tab", 41: "label",
  42: "field", 43: "button", 44: "checkbox", 45: "radio", 46: "combo", 48: "progress bar",
  51: "slider", 52: "field",
};

/** An object, or one of its simple children, which have a number instead of an object. */
class Element {
  constructor(
    readonly object: Pointer,
    private readonly child = 0,
  ) {}

  call(slot: number, ...args: (Buffer | Pointer)[]): number {
    const id = Buffer.alloc(VARIANT_SIZE);
    id.writeUInt16LE(VT.int32);
    id.writeInt32LE(this.child, 8);
    return callMethod(this.object, slot, id, ...args);
  }

  text(slot: number): string | undefined {
    const text = Buffer.alloc(8);
    return this.call(slot, text) === 0 ? takeString(text.readBigUInt64LE()) : undefined;
  }

  number(slot: number): number {
    const variant = Buffer.alloc(VARIANT_SIZE);
    this.call(slot, variant);
    const number = variant.readUInt16LE() === VT.int32 ? variant.readInt32LE(8) : 0;
    clearVariant(variant);
    return number;
  }

  get childCount(): number {
    const count = Buffer.alloc(4);
    if (this.child !== 0 || callMethod(this.object, SLOT.count, count) < 0) return 0;
    return count.readInt32LE();
  }

  /** The first so many. The objects among them are added to `held`. */
  children(wanted: number, held: Pointer[]): Element[] {
    const count = Buffer.alloc(4);
    const all = Buffer.alloc(VARIANT_SIZE * Math.max(wanted, 0));
    if (wanted <= 0 || childrenOf(this.object, 0, wanted, all, count) < 0) return [];
    return Array.from({ length: count.readInt32LE() }, (_, at) => {
      const variant = all.subarray(VARIANT_SIZE * at);
      if (variant.readUInt16LE() === VT.int32)
        return [new Element(this.object, variant.readInt32LE(8))];
      const isObject = variant.readUInt16LE() === VT.dispatch;
      const object = isObject && queryInterface(variant.readBigUInt64LE(8), IID_ACCESSIBLE);
      clearVariant(variant);
      if (object) held.push(object);
      return object ? [new Element(object)] : [];
    }).flat();
  }
}

type Owner = Pick<LiveControl, "class" | "enabled">;

function controlsOf(element: Element, owner: Owner, held: Pointer[], depth = 0): LiveControl[] {
  const [number, state] = [element.number(SLOT.role), element.number(SLOT.state)];
  // A child window is listed in its own right.
  if (number === WINDOW_ROLE || state & STATE.invisible || depth > DEEPEST) return [];
  const { childCount } = element;
  const inner = element
    .children(Math.min(childCount, MOST_CHILDREN), held)
    .flatMap((each) => controlsOf(each, owner, held, depth + 1));
  const [name = "", role] = [element.text(SLOT.name), roles[number]];
  if (!role && (name === "" || number === CLIENT_ROLE || depth === 0)) return inner;
  const own: LiveControl = {
    name,
    role: role ?? "other",
    class: owner.class,
    enabled: owner.enabled && !(state & STATE.unavailable),
    isSecret: (state & STATE.protected) !== 0,
    unlisted: Math.max(childCount - MOST_CHILDREN, 0),
    read: async () =>
      isSwitch(own.role)
        ? switchValue(element.number(SLOT.state))
        : (element.text(SLOT.value) ??
          (LABELLED.includes(own.role) ? "" : (element.text(SLOT.name) ?? ""))),
    async write(text) {
      const value = newString(text);
      const status = element.call(SLOT.putValue, value);
      takeString(value);
      return status === 0;
    },
    click: async () => element.call(SLOT.act) === 0,
  };
  return [own, ...inner];
}

/** The caller releases what is added to `held`, with `releaseAll`. */
export function accessibleControls(window: number, owner: Owner, held: Pointer[]): LiveControl[] {
  enterApartment();
  const object = Buffer.alloc(8);
  if (objectOfWindow(window, CLIENT_AREA, IID_ACCESSIBLE, object) !== 0) return [];
  held.push(object.readBigUInt64LE());
  return controlsOf(new Element(object.readBigUInt64LE()), owner, held);
}

export const releaseAll = (held: Pointer[]): void => held.forEach(release);
