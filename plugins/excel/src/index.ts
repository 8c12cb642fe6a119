import { definePlugin } from "@errand/sdk";
import { close, open, save } from "./document.ts";
import { each, get, sheets } from "./read.ts";
import { append, set } from "./write.ts";

export default definePlugin({
  name: "excel",
  title: "Excel workbooks",
  actions: {
    "excel.open": open,
    "excel.get": get,
    "excel.set": set,
    "excel.save": save,
    "excel.close": close,
    "excel.each": each,
    "excel.append": append,
    "excel.sheets": sheets,
  },
});
