import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import http from "node:http";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";

export const scratch = mkdtempSync(path.join(tmpdir(), "errand-bench-"));
export const newFolder = () => mkdtempSync(path.join(scratch, "f-"));
const children = new Set();
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  rmSync(scratch, { recursive: true, force: true });
});

/** Starts Node with a bare environment, as a service would have. Memory and CPU are read from /proc. */
export function launch(args) {
  const startedAt = performance.now();
  const child = spawn(process.execPath, args, {
    cwd: scratch,
    stdio: ["ignore", "pipe", "pipe"],
    env: { PATH: process.env.PATH, HOME: scratch },
  });
  const chunks = [];
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => chunks.push({ text: String(chunk), at: performance.now() }));
  }
  children.add(child);
  const exited = once(child, "close").then(() => performance.now());
  const output = () => chunks.map(({ text }) => text).join("");
  return {
    startedAt,
    exited,
    output,
    /** When a text was first printed. */
    async printed(text) {
      for (;;) {
        const found = chunks.find((chunk) => chunk.text.includes(text));
        if (found) return found.at;
        if (child.exitCode !== null)
          throw new Error(`it ended before printing ${text}:\n${output()}`);
        await Promise.race([
          once(child.stdout, "data", { signal: AbortSignal.timeout(120_000) }),
          exited,
        ]);
      }
    },
    megabytes: () =>
      Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024,
    cpuMilliseconds() {
      const fields = readFileSync(`/proc/${child.pid}/stat`, "utf8").split(") ").pop().split(" ");
      return (Number(fields[11]) + Number(fields[12])) * 10;
    },
    async stop() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}

export function check(actual, wanted) {
  if (actual !== wanted)
    throw new Error(`expected ${JSON.stringify(wanted)}, got ${JSON.stringify(actual)}`);
}

export function get(port, to) {
  return new Promise((resolve, reject) => {
    http
      .get({ host: "127.0.0.1", port, path: to }, (reply) => {
        let body = "";
        reply.on("data", (chunk) => (body += chunk)).on("end", () => resolve(body));
      })
      .on("error", reject);
  });
}

/**
 * Sends a number of requests over 16 connections, checks each answer, and gives the rate. It uses
 * bare sockets, since Node's HTTP client would take a quarter of the processor from the server.
 */
export async function load(port, to, answer, count) {
  const request = `GET ${to} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n`;
  const begin = performance.now();
  let left = count;
  const client = () =>
    new Promise((resolve, reject) => {
      const socket = connect({ host: "127.0.0.1", port, noDelay: true }).setEncoding("latin1");
      const next = () => (left-- > 0 ? socket.write(request) : resolve(socket.destroy()));
      let reply = "";
      socket.on("error", reject).on("end", () => reject(new Error("the server hung up")));
      socket.on("connect", next).on("data", (chunk) => {
        reply += chunk;
        const [head, body] = reply.split("\r\n\r\n");
        if (!(body?.length >= /content-length: (\d+)/i.exec(head)?.[1])) return;
        if (body !== answer || !head.startsWith("HTTP/1.1 200")) return reject(new Error(reply));
        reply = "";
        next();
      });
    });
  await Promise.all(Array.from({ length: 16 }, client));
  return (count * 1000) / (performance.now() - begin);
}

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
const figure = (value) => Number(value.toPrecision(3)).toLocaleString("en");

/** The median, with the lowest and highest. */
export function spread(values, unit) {
  const range =
    values.length > 1 ? ` (${figure(Math.min(...values))}–${figure(Math.max(...values))})` : "";
  return `${figure(median(values))}${unit}${range}`;
}

/** Measures Errand, its peer and perhaps the floor in turn, so that a busy moment hits them alike. */
export async function inTurn(rounds, ours, theirs, least) {
  const pairs = [];
  for (let round = 0; round < rounds; round++)
    pairs.push([await ours(), await theirs(), await least?.()]);
  return pairs;
}

/** A row whose target is a ratio of Errand's figure to the peer's: `atMost` or `atLeast`. */
export function compared(
  work,
  pairs,
  unit,
  { atMost = Infinity, atLeast = 0, pick = (each) => each },
) {
  const [ours, theirs] = [0, 1].map((side) => pairs.map((pair) => pick(pair[side])));
  const ratios = ours.map((value, at) => value / theirs[at]);
  const floors = pairs.flatMap(([, peer, least]) => (least ? pick(least) / pick(peer) : []));
  const target = atLeast ? `≥ ${atLeast}×` : `≤ ${figure(atMost)}×`;
  const met = median(ratios) >= atLeast && median(ratios) <= atMost;
  return {
    work,
    errand: spread(ours, unit),
    peer: spread(theirs, unit),
    ratio: spread(ratios, "×"),
    floor: floors.length > 0 ? spread(floors, "×") : "",
    target,
    met,
  };
}
