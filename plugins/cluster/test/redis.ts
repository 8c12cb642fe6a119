import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";

export const PASSWORD = "p@ss/w#rd";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

function certificateIn(folder) {
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=redis
    -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem`;
  execFileSync("openssl", request.split(/\s+/), { cwd: folder, stdio: "ignore" });
  return "--tls-cert-file cert.pem --tls-key-file key.pem --tls-auth-clients no".split(" ");
}

/** A real Redis on loopback, which keeps nothing on disk and so forgets all when it is restarted. */
export async function startRedis({ tls = false } = {}) {
  const folder = mkdtempSync(path.join(tmpdir(), "errand-redis-"));
  const port = await freePort();
  const ports = tls ? ["0", "--tls-port", `${port}`, ...certificateIn(folder)] : [`${port}`];
  const args = ["--bind", "127.0.0.1", "--save", "", "--requirepass", PASSWORD, "--port", ...ports];
  let child: ReturnType<typeof spawn>;
  const redis = {
    port,
    url: `redis${tls ? "s" : ""}://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`,
    ca: path.join(folder, "cert.pem"),
    start: () =>
      new Promise((resolve, reject) => {
        let printed = "";
        child = spawn("redis-server", args, { cwd: folder });
        child.on("close", () => reject(new Error(printed)));
        child.stdout.on("data", (chunk) => {
          printed += chunk;
          if (printed.includes("Ready to accept")) resolve();
        });
      }),
    pid: () => child.pid,
    async kill() {
      if (child.kill("SIGKILL")) await once(child, "close");
    },
    async close() {
      await redis.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await redis.start();
  return redis;
}
