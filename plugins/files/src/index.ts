import { definePlugin } from "@errand/sdk";
import { copy, move } from "./copy.ts";
import { each } from "./search.ts";
import { read, write } from "./text.ts";
import { changed } from "./watch/trigger.ts";

export default definePlugin({
  name: "files",
  title: "Files and folders",
  actions: {
    "files.copy": copy,
    "files.move": move,
    "files.write": write,
    "files.read": read,
    "files.each": each,
  },
  triggers: { "files.changed": changed },
});
