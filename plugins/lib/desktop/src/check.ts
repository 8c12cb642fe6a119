import { check } from "@errand/sdk";
import { openWholeDesktop } from "./open.ts";

/** For `errand doctor`, in each plugin that needs the whole desktop. */
export const desktopCheck = check({
  title: "a desktop",
  async run() {
    const { name, screen } = await openWholeDesktop();
    const sizes = (await screen.monitors()).map(({ width, height }) => `${width} × ${height}`);
    return `${name}, ${sizes.join(" and ")}`;
  },
});
