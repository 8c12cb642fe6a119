import { definePlugin } from "@errand/sdk";
import { browse } from "./browse.ts";
import { callRemote, remotes } from "./remotes.ts";
import { settings, updates } from "./updates.ts";

export default definePlugin({
  name: "studio",
  title: "Studio",
  requires: { server: "^1.0.0" },
  settings,
  files: { "/": "dist/app" },
  routes: {
    "GET /files": browse,
    "GET /remotes": remotes,
    "POST /remotes/:name": callRemote,
    "GET /updates": updates,
  },
});
