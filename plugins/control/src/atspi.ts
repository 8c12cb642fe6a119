import type { WindowInfo, Windows } from "@errand/lib-desktop";
import { type Bus, type Target, Variant } from "@errand/lib-desktop/bus";
import {
  childrenOf,
  connect,
  frameOf,
  listOf,
  roleNamed,
  targetOf,
} from "@errand/lib-desktop/x11/accessibility";
import { ErrandError } from "@errand/sdk";
import { type ControlWork, isSwitch, type LiveControl, MIXED } from "./control.ts";

const STATE = {
  checked: 4,
  editable: 7,
  sensitive: 24,
  showing: 25,
  managesDescendants: 31,
  indeterminate: 32,
};
const LABELLED_BY = 2;

const as = (node: Target, name: string) => ({ ...node, interface: `org.a11y.atspi.${name}` });
const nameOf = async (bus: Bus, node: Target) => String((await bus.property(node, "Name")) ?? "");

async function statesOf(bus: Bus, node: Target): Promise<(state: number) => boolean> {
  const words = listOf((await bus.call(node, "GetState"))[0]);
  return (state) => (Number(words[Math.floor(state / 32)]) & (1 << (state % 32))) !== 0;
}

async function labelOf(bus: Bus, node: Target): Promise<string> {
  const relations = listOf((await bus.call(node, "GetRelationSet"))[0]).map(listOf);
  const [label] = listOf(relations.find(([type]) => type === LABELLED_BY)?.[1]);
  return label ? nameOf(bus, targetOf(label)) : "";
}

/** A combo box keeps its items in a menu or list of its own. */
async function itemsOf(bus: Bus, node: Target, role: string): Promise<string[]> {
  const [holder] = role === "combo" ? await childrenOf(bus, node) : [node];
  const items = holder ? await childrenOf(bus, holder) : [];
  return Promise.all(items.map((item) => nameOf(bus, item)));
}

async function chosenIn(bus: Bus, selection: Target): Promise<string> {
  const names: string[] = [];
  for (let at = 0; at < Number(await bus.property(selection, "NSelectedChildren")); at++) {
    const [child] = await bus.call(selection, "GetSelectedChild", "i", at);
    names.push(await nameOf(bus, targetOf(child)));
  }
  return names.join("\n");
}

async function controlOf(bus: Bus, node: Target, enabled: boolean): Promise<LiveControl> {
  const [ownName, label, [roleName], [interfaces]] = await Promise.all([
    nameOf(bus, node),
    labelOf(bus, node),
    bus.call(node, "GetRoleName"),
    bus.call(node, "GetInterfaces"),
  ]);
  const role = roleNamed(String(roleName));
  const has = (name: string) => listOf(interfaces).includes(`org.a11y.atspi.${name}`);
  const succeeds = async (name: string, member: string, signature: string, ...body: unknown[]) =>
    has(name) && (await bus.call(as(node, name), member, signature, ...body))[0] === true;
  return {
    name: label || ownName,
    role,
    class: String(roleName),
    enabled,
    isSecret: roleName === "password text",
    async read() {
      if (isSwitch(role)) {
        const is = await statesOf(bus, node);
        return is(STATE.indeterminate) ? MIXED : is(STATE.checked);
      }
      if (has("Text")) return String((await bus.call(as(node, "Text"), "GetText", "ii", 0, -1))[0]);
      if (has("Value")) return String(await bus.property(as(node, "Value"), "CurrentValue"));
      return has("Selection") ? chosenIn(bus, as(node, "Selection")) : nameOf(bus, node);
    },
    async write(text) {
      if (has("Value") && text.trim() !== "" && Number.isFinite(Number(text))) {
        const properties = { ...node, interface: "org.freedesktop.DBus.Properties" };
        const property = ["org.a11y.atspi.Value", "CurrentValue", new Variant("d", Number(text))];
        await bus.call(properties, "Set", "ssv", ...property);
        return true;
      }
      if (has("Selection")) {
        const items = (await itemsOf(bus, node, role)).map((item) => item.toLowerCase());
        const at = items.indexOf(text.toLowerCase());
        return at >= 0 && succeeds("Selection", "SelectChild", "i", at);
      }
      const isEditable = (await statesOf(bus, node))(STATE.editable);
      return isEditable && succeeds("EditableText", "SetTextContents", "s", text);
    },
    click: async () => role !== "field" && succeeds("Action", "DoAction", "i", 0),
  };
}

async function controlsIn(bus: Bus, parent: Target): Promise<LiveControl[]> {
  const family = async (node: Target): Promise<LiveControl[]> => {
    const is = await statesOf(bus, node);
    if (!is(STATE.showing)) return [];
    const [own, inner] = await Promise.all([
      controlOf(bus, node, is(STATE.sensitive)),
      is(STATE.managesDescendants) ? [] : controlsIn(bus, node),
    ]);
    const isLayout = own.name === "" && /filler|panel|pane|viewport|separator/.test(own.role);
    return isLayout ? inner : [own, ...inner];
  };
  const skipVanished = (error: unknown) => {
    if (error instanceof ErrandError) throw error;
    return [];
  };
  const children = await childrenOf(bus, parent);
  return (await Promise.all(children.map((node) => family(node).catch(skipVanished)))).flat();
}

export async function withControls<T>(
  windows: Windows,
  { handle, title }: WindowInfo,
  work: ControlWork<T>,
): Promise<T> {
  const bus = await connect().catch((cause: unknown) => {
    const lack = "controls need at-spi2-core, and a session with accessibility switched on";
    throw new ErrandError("unsupported", lack, { cause });
  });
  return bus.once(async () => {
    const pid = await windows.processOf(handle);
    const frame = pid ? await frameOf(bus, pid, title) : undefined;
    return work(frame ? await controlsIn(bus, frame) : []);
  });
}
