import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

export const needsX11 = { Xvfb: "xvfb", openbox: "openbox", xdotool: "xdotool", xclip: "xclip" };

const firstLine = async (child) => String((await once(child.stdout, "data"))[0]).trim();

/**
 * A desktop of its own: openbox on a new Xvfb, or on the given display. Nothing in `env` leads to
 * the desktop or buses of whoever runs the tests.
 */
export async function startX11({ display = "", size = "1280x800x24" } = {}) {
  const folder = mkdtempSync(path.join(tmpdir(), "errand-desktop-"));
  const foreign = /^(WAYLAND_|XDG_(?!CACHE)|DBUS_|AT_SPI|GTK_|GDK_|PULSE_|NO_AT_BRIDGE|LANG|LC_)/;
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !foreign.test(name))),
    LANG: "C.UTF-8",
    XDG_RUNTIME_DIR: folder,
    XDG_CONFIG_HOME: folder,
    XDG_DATA_HOME: folder,
    GSETTINGS_BACKEND: "memory",
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${folder}/system`,
    DISPLAY: display,
  };
  const children = [];
  const launch = (program, args = [], options = {}) => {
    const stdio = ["ignore", "pipe", "ignore"];
    const child = spawn(program, args, { env, stdio, detached: true, ...options });
    children.push(child);
    return child;
  };
  const tool = async (program, ...args) =>
    (await promisify(execFile)(program, args.map(String), { env, maxBuffer: 2 ** 26 })).stdout;

  if (!display) {
    const options = ["-displayfd", "1", "-screen", "0", size, "-nolisten", "tcp", "-noreset"];
    env.DISPLAY = `:${await firstLine(launch("Xvfb", options))}`;
  }
  launch("openbox");
  while (!(await tool("xdotool", "get_num_desktops").catch(() => ""))) await sleep(50);

  return {
    folder,
    env,
    launch,
    tool,
    xdotool: async (...args) => (await tool("xdotool", ...args)).trim(),
    /** Starts a D-Bus that can start no service by itself, and gives its address. */
    async startBus(name) {
      const config = path.join(folder, `${name}.conf`);
      const allow = ['send_destination="*"', 'receive_sender="*"', 'own="*"'];
      writeFileSync(
        config,
        `<busconfig><type>session</type><listen>unix:path=${folder}/${name}</listen>
          <policy context="default">${allow.map((rule) => `<allow ${rule}/>`).join("")}</policy>
        </busconfig>`,
      );
      return firstLine(launch("dbus-daemon", ["--config-file", config, "--print-address"]));
    },
    async stop() {
      for (const child of children.reverse()) {
        if (child.exitCode !== null || child.signalCode) continue;
        process.kill(-child.pid, "SIGTERM");
        await once(child, "exit");
      }
      rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
