import { definePlugin } from "@errand/sdk";
import { extract } from "./extract.ts";
import { pack } from "./pack.ts";

export default definePlugin({
  name: "zip",
  title: "Zip archives",
  actions: { "zip.pack": pack, "zip.extract": extract },
});
