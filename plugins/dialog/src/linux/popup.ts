import { overlap, type Rect } from "@errand/lib-desktop/geometry";
import { Connection, masks, unlessGone } from "@errand/lib-desktop/x11/connection";
import { screenOf } from "@errand/lib-desktop/x11/screen";
import { infoOf, innerBounds } from "@errand/lib-desktop/x11/window-info";
import { type Notice, POPUP_PADDING, POPUP_TITLE, placePopup, popupSigns } from "../notice.ts";

const UNICODE_FONT = "-misc-fixed-medium-r-normal--15-*-iso10646-1";
const colors = { background: 0xff_fff0, foreground: 0 };

async function otherPopups(x: Connection): Promise<Rect[]> {
  const { children } = await x.call("QueryTree", x.root);
  const found = children.map(async (window) =>
    (await infoOf(x, window))?.title === POPUP_TITLE
      ? unlessGone(innerBounds(x, window))
      : undefined,
  );
  return (await Promise.all(found)).filter((bounds) => bounds !== undefined);
}

/** The main monitor, without the panels. */
async function workArea(x: Connection): Promise<Rect> {
  const [monitor = await innerBounds(x, x.root)] = await screenOf(x).monitors();
  const [left = 0, top = 0, width = 0, height = 0] =
    (await x.numbers(x.root, "_NET_WORKAREA")) ?? [];
  return overlap(monitor, { x: left, y: top, width, height }) ?? monitor;
}

function wrap(text: string, columns: number): string[] {
  const line = new RegExp(`.{1,${columns}}(?=\\s|$)|.{1,${columns}}`, "g");
  return text.split(/\r?\n/).flatMap((each) => each.match(line)?.map((one) => one.trim()) ?? "");
}

/** Shows a plain window that takes no focus, until its time is up or it is clicked. */
export async function showPopup(notice: Notice): Promise<void> {
  const x = await Connection.open(process.env.DISPLAY ?? "", () => process.exit());
  const [window, font, pen] = [x.client.AllocID(), x.client.AllocID(), x.client.AllocID()];
  await x.call("OpenFont", font, UNICODE_FONT).catch(() => x.call("OpenFont", font, "fixed"));
  const { fontAscent, fontDescent, maxBounds } = await x.call("QueryFont", font);
  const columns = Math.floor((notice.width - 2 * POPUP_PADDING) / maxBounds.characterWidth);
  const text = `${popupSigns[notice.icon]}${notice.title}\n${notice.text}`;
  const lines = wrap(text, Math.min(Math.max(columns, 1), 255));

  const place = placePopup(notice, await workArea(x), await otherPopups(x));
  await x.call(
    "CreateWindow",
    window,
    x.root,
    place.x,
    place.y,
    place.width,
    place.height,
    1,
    0,
    0,
    0,
    {
      backgroundPixel: colors.background,
      overrideRedirect: 1,
      eventMask: masks.exposure | masks.buttonPress,
    },
  );
  const [name, type] = await Promise.all([x.atom("WM_NAME"), x.atom("STRING")]);
  await x.call("ChangeProperty", 0, window, name, type, 8, Buffer.from(POPUP_TITLE));
  await x.call("CreateGC", pen, window, { ...colors, font });
  x.onEvent((event) => {
    if (event.name === "ButtonPress") process.exit();
    if (event.name !== "Expose") return;
    for (const [at, line] of lines.entries()) {
      const top = POPUP_PADDING + at * (fontAscent + fontDescent);
      if (top < place.height)
        x.call("ImageText16", window, pen, POPUP_PADDING, top + fontAscent, line);
    }
  });
  await x.call("MapWindow", window);
  setTimeout(() => process.exit(), notice.closeAfter);
}
