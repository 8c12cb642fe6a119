import { randomBytes } from "node:crypto";
import { appendFileSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { against, floor, inScratch, timed, timedRun } from "../support/measure.ts";
import { startSshd } from "../support/sshd.ts";
import { startVsftpd } from "../support/vsftpd.ts";

const ROUNDS = 3;

/**
 * The best time of each program, from its start to its end, and Errand's peak memory. Errand's copy is
 * checked against `original`. Only Errand waits until a download is on the disk.
 */
async function compare(folder, { task, peer: [program, ...args], least, original, copy }) {
  const best = { seconds: Infinity, peerSeconds: Infinity, megabytes: 0 };
  for (let round = 0; round < ROUNDS; round++) {
    const theirs = await timed(program, args, folder);
    rmSync(copy, { recursive: true });
    const ours = await timedRun(folder, task);
    await timed("diff", ["-rq", original, copy], folder);
    rmSync(copy, { recursive: true });
    if (least) {
      const { seconds } = await timed(least[0], least.slice(1), folder);
      await timed("diff", ["-rq", original, copy], folder);
      rmSync(copy, { recursive: true });
      best.floorSeconds = Math.min(best.floorSeconds ?? Infinity, seconds);
    }
    best.seconds = Math.min(best.seconds, ours.seconds);
    best.peerSeconds = Math.min(best.peerSeconds, theirs.seconds);
    best.megabytes = Math.max(best.megabytes, ours.megabytes);
  }
  return best;
}

/** `peer` gives the command that does an upload or a download. */
async function measure(folder, protocol, { account, home, stop }, name, peer, most) {
  const connect = `${protocol}.connect: ${JSON.stringify(account)}`;
  const task = (step) => `steps: [ ${connect}, ${protocol}.${step} ]`;
  const label = protocol.toUpperCase();
  const [rows, peaks] = [[], []];
  const row = async (work, step, [verb, file], original, copy, limit = most) => {
    const hasFloor = verb === "put" && (protocol === "ftp" || original === "small");
    const least = hasFloor && floor(protocol, JSON.stringify(account), file);
    const ran = await compare(folder, {
      task: task(step),
      peer: peer[verb](file),
      least,
      original,
      copy,
    });
    peaks.push(ran.megabytes);
    rows.push(
      against(`${label}: ${work}`, ran.seconds, name, ran.peerSeconds, limit, ran.floorSeconds),
    );
  };
  try {
    await timedRun(folder, `steps: [ ${connect} ]`);
    await row("uploading 500 MB", "upload: big", ["put", "big"], "big", path.join(home, "big"));
    await timed("cp", ["big", path.join(home, "far")], folder);
    await timed("sync", ["big", path.join(home, "far")], folder);
    await row(
      "downloading 500 MB",
      "download: far",
      ["get", "far"],
      "big",
      path.join(folder, "far"),
    );
    if (protocol === "sftp") {
      const up = "upload: { files: small, to: small }";
      await row(
        "uploading 1,000 small files",
        up,
        ["put", "small"],
        "small",
        path.join(home, "small"),
        1,
      );
      await timed("cp", ["-r", "small", path.join(home, "many")], folder);
      const down = "download: { files: many, to: many }";
      await row(
        "downloading 1,000 small files",
        down,
        ["get", "many"],
        "small",
        path.join(folder, "many"),
        1,
      );
    }
  } finally {
    await stop();
  }
  const peak = Math.max(...peaks);
  return [
    ...rows,
    {
      work: `${label}: peak memory`,
      errand: `${peak} MB`,
      target: "under 200 MB",
      met: peak < 200,
    },
  ];
}

async function overSftp(folder) {
  const sshd = await startSshd();
  const { host, port, key } = sshd.account;
  const options = ["-F", "none", "-oStrictHostKeyChecking=no", "-oUserKnownHostsFile=known"];
  const batch = (verb) => (file) => {
    writeFileSync(path.join(folder, "batch"), `${verb} -pr ${file}\n`);
    return ["sftp", "-q", "-b", "batch", ...options, "-i", key, "-P", `${port}`, host];
  };
  return measure(folder, "sftp", sshd, "sftp", { put: batch("put"), get: batch("get") }, 1.5);
}

async function overFtp(folder) {
  const vsftpd = await startVsftpd();
  const { host, port, user, password } = vsftpd.account;
  const curl = (flag) => (file) => [
    "curl",
    "-sS",
    "-u",
    `${user}:${password}`,
    flag,
    file,
    `ftp://${host}:${port}/${file}`,
  ];
  return measure(folder, "ftp", vsftpd, "curl", { put: curl("-T"), get: curl("-o") }, 1.5);
}

export default function transfer() {
  return inScratch(async (folder) => {
    for (let part = 0; part < 50; part++)
      appendFileSync(path.join(folder, "big"), randomBytes(10_000_000));
    mkdirSync(path.join(folder, "small"));
    for (let at = 0; at < 1000; at++)
      writeFileSync(path.join(folder, "small", `${at}.bin`), randomBytes(4000));
    return [...(await overSftp(folder)), ...(await overFtp(folder))];
  });
}
