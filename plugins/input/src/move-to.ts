import {
  type Control,
  chooseWindow,
  describeWindow,
  eventually,
  focusWindow,
  notEmpty,
  type Point,
  textMatches,
  type WindowInfo,
  windowParams,
  withInput,
} from "@errand/lib-desktop";
import { action, didYouMean, ErrandError, type Params, p } from "@errand/sdk";
import { isDragging, movePointer, position } from "./mouse.ts";

const params = {
  control: notEmpty("A part of the control's text"),
  controlClass: notEmpty(
    "The control's class, such as Edit; on Linux its role, such as push button",
  ),
  exactControl: p.boolean("The control's whole text must match").default(false),
  controlAt: p
    .record("Of several controls that match, the one nearest to this place in the window", {
      x: p.integer("From the window's left edge"),
      y: p.integer("From the window's top edge"),
    })
    .optional(),
  ...windowParams,
  x: p.integer("From the left edge of the control or window; by default its middle").optional(),
  y: p.integer("From the top edge of the control or window; by default its middle").optional(),
};
type Wanted = Params<typeof params>;

function chooseControl(controls: Control[], wanted: Wanted, corner: Point): Control | undefined {
  const { control, controlClass, exactControl, controlAt } = wanted;
  const found = controls.filter(
    (each) =>
      each.bounds.width > 0 &&
      textMatches(each.text, control, exactControl) &&
      textMatches(each.class, controlClass, true),
  );
  if (!controlAt) return found.find(({ text }) => textMatches(text, control, true)) ?? found[0];
  const distance = ({ bounds }: Control) =>
    Math.hypot(bounds.x - corner.x - controlAt.x, bounds.y - corner.y - controlAt.y);
  return found.sort((a, b) => distance(a) - distance(b))[0];
}

function missing(controls: Control[], { control, controlClass }: Wanted, window: WindowInfo) {
  const name = [controlClass ?? "control", ...(control ? [`"${control}"`] : [])].join(" ");
  const texts = controls.map(({ text }) => text);
  const classes = [...new Set(controls.map((each) => each.class))].join(", ");
  const hint =
    controls.length > 0
      ? didYouMean(control ?? "", texts) || `; its controls are of the classes ${classes}`
      : process.platform === "win32"
        ? "; its program draws its controls itself, so use x and y"
        : "; its program tells of none, which needs at-spi2-core and accessibility switched on";
  return new ErrandError("not_found", `${describeWindow(window)} has no ${name}${hint}`);
}

export const moveTo = action({
  title: "Move the mouse pointer to a control or window",
  description: "The window is brought to the front if that place is covered.",
  example: "- mouse.moveTo: { control: Save, title: Save As }",
  params,
  result: position,
  dryRun: ({ control, title }) => `move the pointer to ${control ?? title ?? "a window"}`,
  run: (wanted, context) =>
    withInput(context, async (desktop, held) => {
      const { windows } = desktop;
      const { signal } = context;
      const window = await chooseWindow(windows, wanted, signal);
      if (window.minimized) await focusWindow(windows, window, signal);

      let controls: Control[] = [];
      const locate = async () => {
        const whole = await windows.bounds(window.handle);
        if (!wanted.control && !wanted.controlClass && !wanted.controlAt) return whole;
        controls = await windows.controls(window.handle);
        return chooseControl(controls, wanted, whole)?.bounds;
      };
      const bounds = await eventually(locate, wanted.wait, signal);
      if (!bounds) throw missing(controls, wanted, window);

      const { x = bounds.width >> 1, y = bounds.height >> 1 } = wanted;
      const point = { x: bounds.x + x, y: bounds.y + y };
      if ((await windows.at(point)) !== window.handle) await focusWindow(windows, window, signal);
      return movePointer(desktop, point, isDragging(held));
    }),
});
