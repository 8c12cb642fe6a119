import { afterAll, beforeAll } from "vitest";
import { describeWith } from "../support/needs.ts";
import { needsX11, startX11 } from "../support/x11.ts";
import { desktopContract } from "./contract/index.ts";
import { linuxInput } from "./linux-input.ts";
import { linuxServices } from "./linux-services.ts";
import { openStage } from "./stage.ts";

const REGISTRY = "/usr/libexec/at-spi2-registryd";
const needs = {
  ...needsX11,
  l3afpad: "l3afpad",
  xterm: "xterm",
  zenity: "zenity",
  dunst: "dunst",
  aplay: "alsa-utils",
  setxkbmap: "x11-xkb-utils",
  xsetroot: "x11-xserver-utils",
  "dbus-daemon": "dbus",
  [REGISTRY]: "at-spi2-core",
};

describeWith(needs, "on X11: the desktop", () => {
  const stage = {};
  let x11: Awaited<ReturnType<typeof startX11>>;

  beforeAll(async () => {
    x11 = await startX11();
    x11.env.DBUS_SESSION_BUS_ADDRESS = await x11.startBus("session");
    x11.env.AT_SPI_BUS_ADDRESS = await x11.startBus("accessibility");
    x11.launch(REGISTRY);
    await x11.startBus("system");
    x11.env.ALSA_CONFIG_PATH = `${x11.folder}/alsa.conf`;
    x11.env.PULSE_SERVER = x11.env.PIPEWIRE_REMOTE = `${x11.folder}/none`;
    const editor = { program: "l3afpad", class: "L3afpad", field: "text" };
    const platform = { node: [process.execPath], spell: String, editor, isWindows: false };
    Object.assign(stage, await openStage(x11, platform));
  });
  afterAll(async () => {
    await stage.close?.().catch(() => undefined);
    await x11.stop();
  });

  desktopContract(stage);
  linuxInput(stage);
  linuxServices(stage);
});
