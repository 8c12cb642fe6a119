import { overlap, type Rect } from "@errand/lib-desktop/geometry";

export const corners = ["bottomRight", "bottomLeft", "topRight", "topLeft"] as const;
export const noticeIcons = ["information", "exclamation", "error", "none"] as const;

export interface Notice {
  title: string;
  text: string;
  icon: (typeof noticeIcons)[number];
  style: "system" | "popup";
  closeAfter: number;
  width: number;
  height: number;
  position: (typeof corners)[number];
}

/** The title by which pop-ups know one another. */
export const POPUP_TITLE = "Errand notification";
export const POPUP_PADDING = 10;
const GAP = 8;

export const popupSigns: Record<Notice["icon"], string> = {
  information: "",
  exclamation: "Warning: ",
  error: "Error: ",
  none: "",
};

/** In the corner of `area`, or else as near to it as the pop-ups already there allow. */
export function placePopup({ width, height, position }: Notice, area: Rect, others: Rect[]): Rect {
  const atTop = position.startsWith("top");
  const place = {
    x: position.endsWith("Left") ? area.x + GAP : area.x + area.width - width - GAP,
    y: atTop ? area.y + GAP : area.y + area.height - height - GAP,
    width,
    height,
  };
  const inTheWay = () => others.find((other) => overlap(other, place));
  const corner = { ...place };
  for (let other = inTheWay(); other; other = inTheWay())
    place.y = atTop ? other.y + other.height + GAP : other.y - height - GAP;
  return place.y >= area.y && place.y + height <= area.y + area.height ? place : corner;
}
