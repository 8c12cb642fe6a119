import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { freePort } from "../../../test/support/bench.ts";
import { which } from "../../../test/support/needs.ts";

const run = promisify(execFile);
const versions = existsSync("/usr/lib/postgresql") ? readdirSync("/usr/lib/postgresql") : [];
export const initdb = `/usr/lib/postgresql/${versions.at(-1)}/bin/initdb`;
export const PASSWORD = "p@ss;w/rd#1";

function serverFolder() {
  const folder = mkdtempSync(path.join(tmpdir(), "errand-db-"));
  chmodSync(folder, 0o777);
  return folder;
}

async function serve(program, args, options, ready, folder) {
  const child = spawn(program, args, { ...options, stdio: ["ignore", "ignore", "pipe"] });
  const ended = once(child, "close");
  let printed = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (chunk) => {
      printed += chunk;
      if (ready.test(printed)) resolve();
    });
    ended.then(() => reject(new Error(printed)));
  });
  return async () => {
    child.kill("SIGQUIT");
    await ended;
    rmSync(folder, { recursive: true, force: true });
  };
}

/** PostgreSQL with the user `ann`. It refuses to run as root. */
export async function startPostgres() {
  const [folder, port] = [serverFolder(), await freePort()];
  const options = { cwd: folder, ...(process.getuid() === 0 && { uid: 65534, gid: 65534 }) };
  const certificate = `openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes \
    -subj /CN=localhost -keyout data/server.key -out data/server.crt`;
  const setUp = `echo '${PASSWORD}' > password &&
    ${initdb} -D data -U ann --pwfile password -A scram-sha-256 -E UTF8 --no-locale -N && ${certificate}`;
  await run("sh", ["-c", setUp], options);
  const args = ["-D", "data", "-p", `${port}`, "-h", "127.0.0.1", "-k", "", "-F", "-l"];
  const program = path.join(path.dirname(initdb), "postgres");
  const stop = await serve(program, args, options, /ready to accept/, folder);
  return { port, stop, database: "postgres", ca: path.join(folder, "data", "server.crt") };
}

export async function startMariaDb() {
  const [folder, port] = [serverFolder(), await freePort()];
  const own = ["--no-defaults", `--datadir=${folder}/data`, `--user=${userInfo().username}`];
  const small = ["--innodb-log-file-size=4M", "--innodb-flush-log-at-trx-commit=0"];
  await run(which("mariadb-install-db"), [...own, ...small, "--skip-test-db"]);
  const setUp = `create database shop character set utf8mb4;
    grant all on shop.* to ann@'127.0.0.1' identified by '${PASSWORD}';`;
  await run("sh", ["-c", 'echo "$0" > init.sql', setUp], { cwd: folder });
  const network = [`--port=${port}`, "--bind-address=127.0.0.1", `--socket=${folder}/socket`];
  const args = [
    ...own,
    ...small,
    ...network,
    "--skip-name-resolve",
    `--init-file=${folder}/init.sql`,
  ];
  const stop = await serve(which("mariadbd"), args, {}, /ready for connections/, folder);
  return { port, stop, database: "shop" };
}
