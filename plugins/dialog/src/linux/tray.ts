import path from "node:path";
import { Bus, daemon, Message, Variant } from "@errand/lib-desktop/bus";
import type { ShownIcon, TrayIcon } from "../tray-icon.ts";

const WATCHER = "org.kde.StatusNotifierWatcher";
const watcher = { destination: WATCHER, path: "/StatusNotifierWatcher", interface: WATCHER };
const [ITEM_PATH, MENU_PATH] = ["/StatusNotifierItem", "/MenuBar"];
const MENU = "com.canonical.dbusmenu";
const NO_TRAY = "the desktop has no tray for status icons; GNOME needs the AppIndicator extension";
const HEARTBEAT = 30_000;
const DOUBLE_CLICK = 500;

type Reply = [signature: string, ...body: unknown[]];

const text = (value: string) => new Variant("s", value);
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

function propertiesOf({ tooltip, file }: TrayIcon, object: string): Record<string, Variant> {
  if (object === MENU_PATH) return { Version: new Variant("u", 3), Status: text("normal") };
  return {
    Category: text("ApplicationStatus"),
    Id: text(`errand-${tooltip}`),
    Title: text(tooltip),
    Status: text("Active"),
    IconName: text(file ?? "system-run"),
    IconThemePath: text(file ? path.dirname(file) : ""),
    ToolTip: new Variant("(sa(iiay)ss)", ["", [], tooltip, ""]),
    ItemIsMenu: new Variant("b", false),
    Menu: new Variant("o", MENU_PATH),
  };
}

/** The methods of a status item and of its menu, whose root is 0 and whose items count from 1. */
function methodsOf(icon: TrayIcon, revision: () => number) {
  const entry = (id: number) =>
    id === 0
      ? { "children-display": text("submenu") }
      : { label: text((icon.menu()[id - 1] ?? "").replaceAll("_", "__")) };
  const ids = () => icon.menu().map((_, at) => at + 1);
  const happened = ([id, event]: unknown[]) => {
    if (event === "clicked" && ids().includes(Number(id))) icon.chosen(Number(id) - 1);
  };
  let activated = Number.NEGATIVE_INFINITY;

  return new Map<string, (body: unknown[], object: string) => Reply | undefined>(
    Object.entries({
      GetAll: (_: unknown[], object: string): Reply => ["a{sv}", propertiesOf(icon, object)],
      Get([, name]: unknown[], object: string): Reply | undefined {
        const value = propertiesOf(icon, object)[String(name)];
        return value && ["v", value];
      },
      Activate(): Reply {
        // Some trays activate at each click, and a double click must count once.
        if (performance.now() - activated > DOUBLE_CLICK) icon.chosen();
        activated = performance.now();
        return [""];
      },
      GetLayout([parent]: unknown[]): Reply {
        const node = (id: number) => new Variant("(ia{sv}av)", [id, entry(id), []]);
        const children = parent === 0 ? ids().map(node) : [];
        return ["u(ia{sv}av)", revision(), [parent, entry(Number(parent)), children]];
      },
      GetGroupProperties([wanted]: unknown[]): Reply {
        const chosen = listOf(wanted).length > 0 ? listOf(wanted).map(Number) : ids();
        return ["a(ia{sv})", chosen.map((id) => [id, entry(id)])];
      },
      Event(body: unknown[]): Reply {
        happened(body);
        return [""];
      },
      EventGroup([events]: unknown[]): Reply {
        for (const event of listOf(events)) happened(listOf(event));
        return ["ai", []];
      },
      AboutToShow: (): Reply => ["b", false],
      AboutToShowGroup: (): Reply => ["aiai", [], []],
    }),
  );
}

/** Offers a StatusNotifierItem, and offers it again whenever a tray starts. */
export async function showStatusItem(icon: TrayIcon): Promise<ShownIcon> {
  const bus = await Bus.session();
  let revision = 1;
  const methods = methodsOf(icon, () => revision);
  bus.raw.addMethodHandler((call) => {
    const isOurs = call.path === ITEM_PATH || call.path === MENU_PATH;
    const [signature, ...body] = (isOurs && methods.get(call.member)?.(call.body, call.path)) || [];
    if (signature !== undefined) bus.raw.send(Message.newMethodReturn(call, signature, body));
    return signature !== undefined;
  });

  const register = () =>
    bus.call(watcher, "RegisterStatusNotifierItem", "s", bus.raw.name).then(
      () => icon.showing(),
      () => icon.showing(NO_TRAY),
    );
  bus.raw.on("message", ({ member, body }) => {
    if (member === "NameOwnerChanged" && body[0] === WATCHER) register();
  });
  await bus.call(daemon, "AddMatch", "s", `member='NameOwnerChanged',arg0='${WATCHER}'`);
  await register();
  const heartbeat = setInterval(() => bus.call(daemon, "GetId").catch(icon.failed), HEARTBEAT);

  return {
    menuChanged() {
      bus.raw.send(Message.newSignal(MENU_PATH, MENU, "LayoutUpdated", "ui", [++revision, 0]));
    },
    close() {
      clearInterval(heartbeat);
      bus.close();
    },
  };
}
