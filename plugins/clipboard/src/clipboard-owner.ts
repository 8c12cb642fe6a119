// The process that holds a text on the X11 clipboard, until something else is copied.
import { serveDetached } from "@errand/lib-desktop/detached";
import { ownClipboard } from "@errand/lib-desktop/x11/clipboard-owner";

await serveDetached(ownClipboard);
