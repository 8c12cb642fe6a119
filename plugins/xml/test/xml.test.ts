import { encodeText } from "@errand/sdk";
import fc from "fast-check";
import { expect, test } from "vitest";
import { bench, readTree, writeTree } from "../../../test/support/bench.ts";
import xml from "../src/index.ts";

const menu = `<menu>
  <food id="1"><name>Toast</name><price>2.50</price></food>
  <food><name>O'Neil's oats</name><price>12</price></food>
  <drink><name>Tea</name></drink>
</menu>`;

async function each(content, options, shown = "{N}", params = {}) {
  const errand = await bench({ plugins: [xml] });
  writeTree(errand.folder, { "a.xml": content });
  const steps = `- { xml.each: { file: a.xml, ${options} }, as: N, do: [ { log: "${shown}" } ] }`;
  const run = await errand.run(steps, { params });
  return run.error ?? run.output;
}

test.each([
  ["path: '*\\*\\name'", ["Toast", "O'Neil's oats", "Tea"]],
  ["path: 'menu\\*\\price'", ["2.50", "12"]],
  ["path: 'MENU/f??d/*'", ["Toast", "2.50", "O'Neil's oats", "12"]],
  ["xpath: '//food[price > 3]/name'", ["O'Neil's oats"]],
  ["xpath: '//@id'", ["1"]],
  ["xpath: 'count(//name)'", ["3"]],
])("%s selects its nodes", async (options, expected) => {
  expect(await each(menu, options)).toEqual(expected);
});

test("recurse gives every element with its place, and defaults fill absent attributes", async () => {
  const shown = "{N.path} {N.depth} {N.children} {N.attributes.id}";
  expect(
    await each(`<a><b id="7"><c/></b></a>`, "recurse: true, defaults: { id: x }", shown),
  ).toEqual(["a 0 1 x", "a\\b 1 1 7", "a\\b\\c 2 0 x"]);
});

test("a value in an XPath stays a value", async () => {
  const options = `xpath: "//food[name = '{Name}']/price"`;
  expect(await each(menu, options, "{N}", { Name: "O'Neil's oats" })).toEqual(["12"]);
  expect(await each(menu, options, "{N}", { Name: "x' or '1'='1" })).toEqual([]);
});

test("default and prefixed namespaces need no setting up", async () => {
  const feed = `<feed xmlns="urn:f"><item xmlns:d="urn:d"><d:by>Ann</d:by></item></feed>`;
  expect(await each(feed, "xpath: /feed/item/d:by")).toEqual(["Ann"]);
  expect(await each(feed, "xpath: //o:by, namespaces: { o: 'urn:d' }")).toEqual(["Ann"]);
  expect(await each(feed, "path: feed/item/by", "{N.xml}")).toEqual([
    `<d:by xmlns:d="urn:d">Ann</d:by>`,
  ]);
});

test.each([
  ["windows-1251", "windows-1251", false],
  ["UTF-16", "utf-16le", true],
  ["UTF-8", "utf-16be", false],
  ["UTF-16", "utf-8", false],
  ["windows-1251", "utf-8", true],
])("a file declared as %s and saved as %s is read", async (declared, saved, bom) => {
  const text = `<?xml version="1.0" encoding="${declared}"?><a>Привет</a>`;
  expect(await each(encodeText(text, saved, bom), "path: a")).toEqual(["Привет"]);
});

test("a stray byte in UTF-8 is an error, not a reason to garble the rest", async () => {
  const text = Buffer.from(`<?xml version="1.0" encoding="UTF-8"?><a>ä?</a>`);
  text[text.lastIndexOf("?")] = 0xff;
  expect((await each(text, "path: a")).message).toMatch(/a\.xml: .*not valid UTF-8/);
});

test("internal entities are expanded, while external and runaway ones are refused", async () => {
  expect(await each(`<!DOCTYPE a [<!ENTITY e "hi">]><a>&e;</a>`, "path: a")).toEqual(["hi"]);
  const external = `<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]><a>&e;</a>`;
  expect((await each(external, "path: a")).message).toMatch(/a\.xml.*external entity &e;/);
  const levels = [..."123456789"].map((n) => `<!ENTITY e${n} "${`&e${n - 1};`.repeat(10)}">`);
  const runaway = `<!DOCTYPE a [<!ENTITY e0 "${"x".repeat(999)}">${levels.join("")}]><a>&e9;</a>`;
  expect((await each(runaway, "path: a")).message).toMatch(/entity expansion/);
});

test("mistakes name the file and line, or the XPath", async () => {
  expect((await each("<a>\n<b></a>", "path: a")).message).toMatch(/a\.xml is not well.*line 2/);
  expect((await each("<a/>", "xpath: '//a['")).message).toContain("the XPath //a[ failed");
});

test("nodes are built, joined and saved under a declaration", async () => {
  const errand = await bench({ plugins: [xml] });
  const run = await errand.run(
    `
    - { xml.node: { name: book, text: "{Title}", attributes: { n: "007" } }, as: Book }
    - { xml.append: { parent: '<books xmlns="urn:b"/>', child: "{Book}" }, as: Books }
    - { xml.append: { parent: "{Books}", child: "<note of='{Title}'>{Book}</note>" }, as: Books }
    - xml.save: { xml: "{Books}", file: out/b.xml }
    - xml.save: { xml: "<broken>", file: out/b.xml }`,
    { params: { Title: "Ä & <B>" } },
  );
  const book = `<book n="007">Ä &amp; &lt;B&gt;</book>`;
  expect(run.error).toMatchObject({ code: "invalid_data", step: 5 });
  expect(readTree(errand.folder)["out/b.xml"]).toBe(
    `<?xml version="1.0" encoding="UTF-8"?>\n<books xmlns="urn:b">${book}` +
      `<note of="Ä &amp; &lt;B&gt;">${book}</note></books>\n`,
  );
});

test("any text survives being put in a node and read back", async () => {
  const errand = await bench({ plugins: [xml] });
  const steps = `
    - { xml.node: { name: b, text: "{T}", attributes: { t: "{T}" } }, as: B }
    - { xml.append: { parent: <a/>, child: "{B}" }, as: A }
    - { xml.each: { xml: "{A}", path: a/b }, as: N, do: [ { exit: "{N.text}|{N.attributes.t}" } ] }`;
  const text = fc.string({ unit: fc.constantFrom(..."<>&\"' \t\r\n]#;aä😀") });
  await fc.assert(
    fc.asyncProperty(text, async (T) => {
      expect((await errand.run(steps, { params: { T } })).result).toBe(`${T}|${T}`);
    }),
    { seed: 1, numRuns: 30 },
  );
});
