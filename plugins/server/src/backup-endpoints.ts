import { randomUUID } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { mkdir, readdir, rm, stat } from "node:fs/promises";
import path from "node:path";
import { pipeline } from "node:stream/promises";
import { type Context, ErrandError, messageOf } from "@errand/sdk";
import * as z from "zod";
import { type Endpoint, endpoint } from "./endpoint.ts";

export const ARCHIVE = "application/gzip";
const PREFIX = "in-transit-";
const DAY = 86_400_000;

/** A place for an archive on its way, in the one folder of the home that backups leave out. */
async function transitFile({ home }: Context): Promise<string> {
  const folder = path.join(home.root, "backup");
  await mkdir(folder, { recursive: true });
  for (const name of (await readdir(folder)).filter((each) => each.startsWith(PREFIX))) {
    const madeAt = Number.parseInt(name.slice(PREFIX.length), 10);
    if (Date.now() - madeAt > DAY) await rm(path.join(folder, name), { force: true });
  }
  return path.join(folder, `${PREFIX}${Date.now()}-${randomUUID()}.tar.gz`);
}

export function backupEndpoints(context: Context): Endpoint[] {
  const { host, log } = context;
  const remove = (file: string) =>
    rm(file, { force: true }).catch((error: unknown) => log.warning(messageOf(error)));
  return [
    endpoint({
      id: "home.backup",
      route: ["POST", "/backup"],
      summary: "The whole home as one archive, with the key to its secrets",
      access: "admin",
      input: {},
      output: z.string(),
      contentType: ARCHIVE,
      async handle(_, { reply }) {
        const file = await transitFile(context);
        const { code, stderr } = await host.call("host.command", { name: "backup", args: [file] });
        if (code !== 0) throw new ErrandError("failed", stderr.trim());
        for (const [, warning = ""] of stderr.matchAll(/^warning: (.*)/gm)) log.warning(warning);
        // With its length known, the caller can tell one that was cut off.
        reply.header("content-length", (await stat(file)).size);
        return createReadStream(file).on("close", () => remove(file));
      },
    }),
    endpoint({
      id: "home.restore",
      route: ["POST", "/restore"],
      summary: `Put the backup in the body (${ARCHIVE}) in the place of the home, and restart`,
      access: "admin",
      input: {},
      output: z.object({ kept: z.string() }),
      async handle(_, { request }) {
        if (request.headers["content-type"] !== ARCHIVE)
          throw new ErrandError("invalid_value", `the body must be a backup, as ${ARCHIVE}`);
        const file = await transitFile(context);
        try {
          await pipeline(request.raw, createWriteStream(file, { mode: 0o600 }));
          const staged = await host.call("host.stageRestore", { file }).catch((error: unknown) => {
            throw new ErrandError("invalid_value", messageOf(error).replace(file, "the file"));
          });
          await host.call("host.restart", {});
          return staged;
        } finally {
          await remove(file);
        }
      },
    }),
  ];
}
