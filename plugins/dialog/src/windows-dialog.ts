// The process that shows one dialog. A dialog holds its thread until it is closed, and only a
// process can be ended meanwhile.
import { text } from "node:stream/consumers";
import { useRealPixels } from "@errand/lib-desktop/win32/api";
import { messageOf } from "@errand/sdk";
import type { Request } from "./request.ts";
import { showBox } from "./windows/boxes.ts";
import { showPicker } from "./windows/pickers.ts";

try {
  const request: Request = JSON.parse(await text(process.stdin));
  useRealPixels("system");
  process.stdout.write(
    JSON.stringify("folder" in request ? showPicker(request) : showBox(request)),
  );
} catch (error) {
  process.stderr.write(messageOf(error));
  process.exitCode = 1;
}
