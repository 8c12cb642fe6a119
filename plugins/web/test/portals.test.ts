import { existsSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { readTree, writeTree } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { browsing, needsChromium, site } from "./site.ts";

const file = (type, text, disposition) => (response) =>
  response
    .writeHead(200, {
      "Content-Type": type,
      ...(disposition && { "Content-Disposition": disposition }),
    })
    .end(text);
const tableOf = (...cells) =>
  `<table><tr><th>No<th>Sum${cells.map((cell) => `<tr><td>${cell}<td>x`).join("")}</table>`;
const homeOf = (errand) => path.dirname(errand.folder);

describeWith(needsChromium, "portals as they are built", () => {
  test("selectors reach into frames, also those of another site", async () => {
    const other = await site({
      "/": `<a href=/second>Inner</a><a href=/gone>Broken</a>${tableOf(7)}`,
      "/second": "<b>arrived</b><a href=/>Back</a>",
    });
    const inner = other.Site.replace("127.0.0.1", "localhost");
    const { run } = await browsing({
      "/": `Outer<iframe src=/middle></iframe><iframe hidden srcdoc="<i>unseen</i>"></iframe>`,
      "/middle": `<iframe src="${inner}"></iframe>`,
    });
    const output = await run(`- { web.table: { url: "{Site}" }, as: T }
- web.click: text=Inner
- web.wait: b
- web.capture: { file: a.png, selector: b }
- { web.read: { selector: b }, as: B }
- { web.read: {}, as: P }
- { web.exists: b, as: Seen }
- { web.exists: i, as: Unseen }
- { web.exists: { selector: i, hidden: true }, as: There }
- log: "{Json({T.rows})}|{B}|{P}|{P.links}|{Seen} {Unseen} {There}"
- web.click: text=Back
- web.click: text=Broken`);
    expect(output).toEqual([
      `[{"No":"7","Sum":"x"}]|arrived|Outer\narrivedBack|${inner}/|True False True`,
      expect.stringContaining("/gone answered 404"),
    ]);
  });

  test("files that the browser would show are downloaded, each from one request", async () => {
    let posts = 0;
    const { errand, run } = await browsing(
      {
        "/": `<a id=a href=/a.pdf>a</a><a id=b href=/b target=_blank>b</a><a id=d href=/viewer>d</a>
        <form method=post action=/c><button id=c>c</button></form><a id=e href=/e.txt>e</a>
        <button id=f onclick="window.open(window.URL.createObjectURL(new Blob(['%PDF f'], { type: 'application/pdf' })))">f</button>`,
        "/a.pdf": file("application/pdf", "%PDF a"),
        "/b": file("application/pdf", "%PDF b", 'inline; filename="Invoice 12/2030.pdf"'),
        "/c": (response) =>
          file(
            "application/pdf",
            `%PDF c${++posts}`,
            'inline; filename="Gr%C3%B6%C3%9Fe.pdf"',
          )(response),
        "/viewer": "<iframe src=/d.pdf></iframe><iframe src=/e.txt></iframe>",
        "/d.pdf": file("application/pdf", "%PDF d"),
        "/e.txt": file("text/plain", "e"),
      },
      { patience: "8s" },
    );
    const clicks = [..."abced"].map((id) => `- web.click: { selector: "#${id}", downloadTo: in }`);
    const output = await run(`- web.open: "{Site}"
${clicks.join("\n")}
- web.open: { url: "{Site}/a.pdf", downloadTo: direct }
- web.open: "{Site}"
- web.click: { selector: "#f", downloadTo: made }`);
    expect(output).toEqual([]);
    expect(readTree(path.join(errand.folder, "in"))).toEqual({
      "a.pdf": "%PDF a",
      "Invoice 12_2030.pdf": "%PDF b",
      "Größe.pdf": "%PDF c1",
      "d.pdf": "%PDF d",
      "e.txt": "e",
    });
    expect(readTree(path.join(errand.folder, "direct"))).toEqual({ "a.pdf": "%PDF a" });
    expect(Object.entries(readTree(path.join(errand.folder, "made")))).toEqual([
      [expect.stringMatching(/\.pdf$/), "%PDF f"],
    ]);
  });

  test("a table is followed through all its pages, and a missing page is an error", async () => {
    const scripted = (fill) => `${tableOf(1)}<button>Next</button><script>
      let page = 1;
      const [table, button] = document.querySelectorAll("table, button");
      button.onclick = async () => { page++; ${fill}; button.disabled = page === 3 }</script>`;
    const fetching = (address) =>
      scripted(`table.innerHTML = "<tr><th>No<th>Sum<tr><td colspan=2>Loading";
        const reply = await fetch("${address}" + page);
        if (reply.ok) table.innerHTML = await reply.text()`);
    const { run } = await browsing({
      "/1": `<a href=/2>Next</a>${tableOf(1, 2)}<a href=/2>Next</a>`,
      "/2": `${tableOf(3)}<li class=disabled><a href=#>Next</a>`,
      "/ring": `${tableOf(0)}<a href=/back>Next</a>`,
      "/back": `${tableOf(1)}<a href=/ring>Next</a>`,
      "/fetching": fetching("/rows?"),
      "/rows": (response, { url }) => setTimeout(() => response.end(tableOf(url.at(-1))), 300),
      "/more": scripted('table.insertRow().innerHTML = "<td>" + page + "<td>x"'),
      "/failing": fetching("/gone?"),
      "/other": `<table><tr><th>Name<tr><td>n</table><a href=/2>Next</a>`,
    });
    const pages = ["1", "ring", "fetching", "more", "failing", "other", '1", maxPages: "1'];
    const steps = pages.map(
      (page) => `- try:
    - { web.table: { next: text=Next, url: "{Site}/${page}" }, as: T }
    - log: "{Json({T.rows})}"
  catch: [log: "{LastErrorDescription}"]`,
    );
    const rows = (...cells) => JSON.stringify(cells.map((No) => ({ No: `${No}`, Sum: "x" })));
    expect(await run(steps.join("\n"))).toEqual([
      rows(1, 2, 3),
      rows(0, 1),
      rows(1, 2, 3),
      rows(1, 2, 3),
      expect.stringContaining("/gone answered 404"),
      expect.stringContaining("has the columns No, Sum, not Name"),
      expect.stringContaining("raise maxPages"),
    ]);
  });

  test("a step waits for its own download, and for the rows that a script is fetching", async () => {
    const file = (response) =>
      response.writeHead(200, { "Content-Type": "application/zip" }).end("x");
    const rows = (response) => {
      response.writeHead(200, { "Content-Type": "text/html" }).write("<td>1");
      setTimeout(() => response.end("<td>2"), 300);
    };
    const table = (
      source,
      delay,
    ) => `<table><tr><th>A<th>B<tr id=r><td colspan=2>Loading</table><script>
setTimeout(async () => { const reply = await fetch("${source}"); r.className = "asked";
if (reply.ok) r.innerHTML = await reply.text(); }, ${delay})</script>`;
    const links = `<a href=/a.zip>a</a><button onclick="setTimeout(() => location = '/b.zip', 300)">b</button>`;
    const { errand, Site } = await browsing({
      "/": table("/rows", 300) + links,
      "/broken": table("/absent", 0),
      "/rows": rows,
      "/a.zip": file,
      "/b.zip": file,
    });
    const { output, log } = await errand.run(`- web.open: ${Site}/broken
- web.wait: .asked
- web.table
- web.open: ${Site}
- web.wait: .asked
- { web.table: {}, as: T }
- web.click: a
- { web.click: { selector: button, downloadTo: . }, as: Got }
- log: "{T.rows.0.A} {Got.download}"`);
    expect(log[0].message).toMatch(/has no rows.*absent answered 404/);
    expect(output).toEqual([`1 ${path.join(errand.folder, "b.zip")}`]);
  });

  test("a failed step keeps a screenshot, and one whose run is gone is deleted", async () => {
    const endless = (response) =>
      response.writeHead(200, { "Content-Type": "application/zip" }).write("x".repeat(5000));
    const { errand, Site } = await browsing(
      { "/": "<a href=/a.zip>get</a>", "/a.zip": endless },
      { downloadLimit: "300ms" },
    );
    const folder = path.join(homeOf(errand), "logs", "screenshots");
    writeTree(folder, { "run-0-1.png": "" });
    const { id, log, error } = await errand.run(
      `- web.open: ${Site}\n- web.click: { selector: a, downloadTo: in }`,
    );
    const picture = path.join(folder, `run-${id}-1.png`);
    expect(error.message).toContain("a.zip took over 300ms");
    expect(log.map(({ message }) => message)).toContain(
      `a screenshot of the page is in ${picture}`,
    );
    expect(readFileSync(picture, "latin1").slice(1, 4)).toBe("PNG");
    expect(readdirSync(folder)).toEqual([path.basename(picture)]);
  });

  test("profiles that were saved in the clear still log in, and are then encrypted", async () => {
    const { errand, run } = await browsing({
      "/": "<body><script>document.write(document.cookie)</script>",
    });
    const folder = path.join(homeOf(errand), "data", "web", "profiles");
    const cookie = { name: "who", value: "sesame77", domain: "127.0.0.1", path: "/", expires: -1 };
    const old = JSON.stringify({ format: 1, cookies: [cookie], origins: [] });
    writeTree(folder, { "shop.json": old, "unused.json": old });
    const read = (name) =>
      run(`- { web.read: { url: "{Site}", profile: ${name} }, as: P }\n- log: "{P}"`);
    expect(await read("shop")).toEqual(["who=sesame77"]);
    for (const text of Object.values(readTree(folder))) {
      expect(text + atob(JSON.parse(text).sealed)).not.toContain("sesame77");
    }
    expect(await read("unused")).toEqual(["who=sesame77"]);
    await errand.host.call("secrets.unset", { name: "web.profileKey" });
    expect(String(await read("shop"))).toMatch(
      /shop\.json is damaged, or the secret web.profileKey/,
    );
    expect(existsSync(path.join(folder, "shop.json"))).toBe(true);
  });
});
