import { definePlugin } from "@errand/sdk";
import { ipAddress } from "./address.ts";
import { listen } from "./commands/listen.ts";
import { message, messages } from "./commands/message.ts";
import { send } from "./commands/send.ts";
import { connected, connection, dial } from "./connections/actions.ts";
import { ping } from "./ping.ts";
import { settings } from "./settings.ts";
import { wake } from "./wake.ts";

export default definePlugin({
  name: "net",
  title: "Network",
  settings,
  actions: {
    "net.ping": ping,
    "net.wake": wake,
    "net.dial": dial,
    "net.connected": connected,
    "net.send": send,
    "net.message": message,
  },
  triggers: { "net.listen": listen, "net.connection": connection },
  functions: { IPAddress: ipAddress },
  services: { messages },
});
