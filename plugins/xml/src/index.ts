import { definePlugin } from "@errand/sdk";
import { append, node, save } from "./build.ts";
import { each } from "./each.ts";

export default definePlugin({
  name: "xml",
  title: "XML documents",
  actions: { "xml.node": node, "xml.append": append, "xml.each": each, "xml.save": save },
});
