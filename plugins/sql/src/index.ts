import { definePlugin } from "@errand/sdk";
import { each, run } from "./actions.ts";
import { settings } from "./settings.ts";

export default definePlugin({
  name: "sql",
  title: "Databases",
  settings,
  actions: { "sql.run": run, "sql.each": each },
});
