import { definePlugin } from "@errand/sdk";
import { evaluateBasic, runBasic } from "./basic/actions.ts";
import { evaluateJavaScript, runJavaScript } from "./javascript/actions.ts";
import { defScriptDir, settings } from "./sources.ts";

export default definePlugin({
  name: "script",
  title: "Scripts",
  settings,
  actions: {
    "js.run": runJavaScript,
    "js.eval": evaluateJavaScript,
    "basic.eval": evaluateBasic,
    "basic.run": runBasic,
  },
  functions: { DefScriptDir: defScriptDir },
});
