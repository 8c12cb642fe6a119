import { transferActions } from "@errand/lib-transfer";
import { definePlugin } from "@errand/sdk";
import { command, type } from "./commands.ts";
import { connect, sessions, settings } from "./connect.ts";

export default definePlugin({
  name: "ftp",
  title: "FTP and FTPS",
  settings,
  actions: {
    "ftp.connect": connect,
    ...transferActions(sessions),
    "ftp.type": type,
    "ftp.command": command,
  },
});
