import { definePlugin } from "@errand/sdk";
import { download } from "./download.ts";
import { request } from "./request.ts";
import { settings } from "./settings.ts";
import { webhook } from "./webhook/trigger.ts";

export default definePlugin({
  name: "http",
  title: "Web requests and webhooks",
  settings,
  actions: { "http.request": request, "http.download": download },
  triggers: { "http.webhook": webhook },
});
