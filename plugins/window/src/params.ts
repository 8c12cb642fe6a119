import { filterParams, type WindowInfo } from "@errand/lib-desktop";
import { p } from "@errand/sdk";

export const searchParams = {
  ...filterParams,
  hidden: p.boolean("Hidden windows count too").default(false),
  children: p.boolean("The windows inside other windows count too").default(false),
};

export const windowFields = {
  handle: p.integer("The number that stands for the window while it exists"),
  title: p.text("Its title"),
  class: p.text("Its class"),
};

export const windowResult = p.record("The window", windowFields);

export const resultOf = ({
  handle,
  title,
  class: name,
}: Pick<WindowInfo, "handle" | "title" | "class">) => ({
  handle,
  title,
  class: name,
});
