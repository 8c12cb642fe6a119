import { expect, test } from "vitest";
import { readTree, writeTree } from "../../../test/support/bench.ts";
import { describeWith } from "../../../test/support/needs.ts";
import { browsing, needsChromium } from "./site.ts";

const order = `
<form action=/thanks><input name=q></form>
<form name=order method=post action=/thanks enctype=multipart/form-data>
  <label>Your name: <input name=who></label> <textarea name=note></textarea>
  <input name=line><input name=line><input name=line value=kept>
  <select name=land><option value=de>Germany<option value=no>Norway (NO)<option>Northern Ireland</select>
  <select name=days multiple><option selected>Mon<option>Tue<option>Wed</select>
  <input type=hidden name=terms value=0><input type=checkbox name=terms value=1 style="display:none">
  <input type=checkbox name=top value=a checked><input type=checkbox name=top value=b>
  <label><input type=radio name=pay value=1 checked>Cash</label><label><input type=radio name=pay value=2>Card</label>
  <input type=hidden name=token><input type=file name=doc><input name=id maxlength=3><input name=mail type=email>
  <button name=do value=save>Save</button><button name=do value=buy onclick="return confirm('Sure?')">Buy now</button>
</form>`;

const slowly = (response) =>
  setTimeout(() => response.writeHead(200, { "Content-Type": "text/html" }).end("Thanks"), 400);

describeWith(needsChromium, "web forms", () => {
  test("every type of field is filled, and the step waits for the page that follows", async () => {
    const { errand, run, posts } = await browsing({ "/": order, "/thanks": slowly });
    writeTree(errand.folder, { "a.txt": "file" });
    const output = await run(
      `- web.fill:
    url: "{Site}"
    form: order
    button: buy now
    fields: { Your name: "{V}", note: "a{Eol}b", line: [ 007, x ], "line#2": y, land: norw, days: [ Tue, Wed ],
      terms: true, top: b, pay: Card, token: t, doc: a.txt }
- { web.read: {}, as: Page }
- log: "{Page}"`,
      { params: { V: `"<ä>' {Date}` } },
    );
    expect(output).toEqual(["Thanks"]);
    expect(posts[0].map(([name, value]) => `${name}=${value.name ?? value}`)).toEqual([
      `who="<ä>' {Date}`,
      "note=a\r\nb",
      ..."line=007 line=y line=kept land=no days=Tue days=Wed terms=0 terms=1 top=b pay=2".split(
        " ",
      ),
      ..."token=t doc=a.txt id= mail= do=buy".split(" "),
    ]);
  });

  test("a form is found by number, in a frame, and when a script adds it late", async () => {
    const form = "<form method=post action=/thanks><input name=submit></form>";
    const { run, posts } = await browsing({
      "/two": form + form.replace("<input", "<input name=second value=1><input"),
      "/framed": "<iframe src=/two></iframe>",
      "/late": `<script>setTimeout(() => document.body.innerHTML = "${form}", 500)</script>`,
      "/thanks": "Thanks",
    });
    const output = await run(`- web.fill: { url: "{Site}/two", form: 2, fields: { submit: a } }
- web.fill: { url: "{Site}/framed", fields: { submit: b } }
- web.fill: { url: "{Site}/late", fields: { submit: c } }`);
    expect([output, posts.map(String)]).toEqual([
      [],
      ["second,1,submit,a", "submit,b", "submit,c"],
    ]);
  });

  test("what cannot be filled or sent is an error that names the field, and nothing is sent", async () => {
    const { faults, posts } = await browsing({ "/": order }, { patience: "3s" });
    const fill = (fields) => `web.fill: { form: 2, fields: { ${fields} } }`;
    const said = await faults(
      'web.open: "{Site}"',
      ...["whoo: a", "land: Nor", "land: Spain", "id: abcd", "terms: perhaps", "mail: ann"].map(
        fill,
      ),
    );
    expect(said.slice(1)).toEqual(
      [
        /no field "whoo"; did you mean who/,
        /"land": "Nor" fits both/,
        /no choice "Spain"; it has Germany/,
        /"id": it takes 3 characters/,
        /"terms": .*neither true nor false/,
        /does not take its field "mail": .*@/,
      ].map((cause) => expect.stringMatching(cause)),
    );
    expect(posts).toEqual([]);
  });

  test("a file behind a login form is downloaded, and a dry run sends nothing", async () => {
    const { errand, run, posts } = await browsing({
      "/": "<form method=post action=/file><input name=pw type=password><input type=submit></form>",
      "/file": (response) =>
        response
          .writeHead(200, { "Content-Disposition": 'attachment; filename="../a.csv"' })
          .end("1;2"),
    });
    const step =
      '- web.fill: { url: "{Site}", fields: { pw: x }, downloadTo: in, ifExists: rename }\n';
    expect([await run(step, { dryRun: true }), posts]).toEqual([expect.any(Array), []]);
    expect(await run(step + step)).toEqual([]);
    const files = readTree(errand.folder);
    expect(Object.keys(files)).toEqual([
      expect.stringMatching(/^in\/_?a \(2\)\.csv/),
      expect.stringMatching(/^in\/_?a\.csv/),
    ]);
    expect(Object.values(files)).toEqual(["1;2", "1;2"]);
  });
});
