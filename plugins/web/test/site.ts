import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { bench } from "../../../test/support/bench.ts";
import { listen } from "../../../test/support/network.ts";
import web from "../src/index.ts";

export const needsChromium = { chromium: "chromium" };

const md5 = (text) => createHash("md5").update(text).digest("hex");

const logins = {
  "/basic": ['Basic realm="r"', (proof) => proof === `Basic ${btoa("ann:sesame77")}`],
  "/digest": [
    'Digest realm="r", nonce="n"',
    (proof) => proof.includes(md5(`${md5("ann:r:sesame77")}:n:${md5("GET:/digest")}`)),
  ],
};

/** Serves `pages`, which are HTML or handlers. What is posted anywhere is kept in `posts`. */
export async function site(pages = {}) {
  const posts = [];
  const server = createServer(async (request, response) => {
    const { url, method, headers } = request;
    const html = (text, status = 200, more = {}) =>
      response.writeHead(status, { "Content-Type": "text/html; charset=utf-8", ...more }).end(text);
    if (method === "POST")
      posts.push([...(await new Response(await buffer(request), { headers }).formData())]);
    const [challenge, accepts] = logins[url] ?? [];
    const page = pages[url.split("?")[0]];
    if (accepts?.(headers.authorization ?? "")) html("let in");
    else if (challenge) html("who?", 401, { "WWW-Authenticate": challenge });
    else if (typeof page === "function") page(response, request);
    else html(page ?? "nothing here", page ? 200 : 404);
  });
  return { posts, Site: `http://127.0.0.1:${await listen(server)}` };
}

/** `run` gives what the steps log, and then the error if there is one. */
export async function browsing(pages, settings = {}) {
  const { Site, posts } = await site(pages);
  const errand = await bench({ plugins: [web], settings: { web: settings } });
  const run = async (yaml, { params, ...options } = {}) => {
    const { output, error } = await errand.run(yaml, { params: { Site, ...params }, ...options });
    return error ? [...output, error.message] : output;
  };
  /** What each step fails with, in one browser. */
  const faults = (...steps) =>
    run(
      steps
        .map(
          (step) =>
            `- { try: [ { ${step} }, log: fine ], catch: [ log: "{LastErrorDescription}" ] }`,
        )
        .join("\n"),
    );
  return { errand, run, faults, posts, Site };
}
