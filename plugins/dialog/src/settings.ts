import { type Params, p } from "@errand/sdk";

export const settings = {
  showIn: p
    .choice(
      "Where dialogs appear: on the desktop, or as a prompt in the terminal or the studio; " +
        "auto takes the desktop, except under errand run and for a headless host",
      ["auto", "desktop", "prompt"],
    )
    .default("auto"),
  hostIcon: p.boolean("Give a host that is not headless an icon in the tray").default(true),
};

export type Settings = Params<typeof settings>;
