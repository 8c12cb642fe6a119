import { existsSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { testHost } from "@errand/sdk/testing";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { root } from "./support/cli.ts";

const names = readdirSync(path.join(root, "plugins")).filter((name) => name !== "lib");
let errand: Awaited<ReturnType<typeof testHost>>;

beforeAll(async () => {
  errand = await testHost();
});
afterAll(() => errand.close());

async function errorsIn(source) {
  const problems = await errand.host.call("tasks.check", { source, file: "example.yaml" });
  return problems.filter(({ severity }) => severity === "error").map(({ message }) => message);
}

/** The paths of the fields that lack a description or a widget, at any depth. */
function undescribed(schema, at) {
  const inner = [schema.items, schema.additionalProperties].filter(Boolean);
  return [
    ...Object.entries(schema.properties ?? {}).flatMap(([name, field]) => [
      ...(field.description && field.widget ? [] : [`${at}.${name}`]),
      ...undescribed(field, `${at}.${name}`),
    ]),
    ...inner.flatMap((each) => undescribed(each, at)),
  ];
}

describe.each(names)("the %s plugin", (name) => {
  const read = (file) => readFileSync(path.join(root, "plugins", name, file), "utf8");
  const manifest = JSON.parse(read("dist/manifest.json"));
  const { actions, triggers, functions, commands } = manifest;

  test("is a package with its own name, version, README and tests", () => {
    const found = JSON.parse(read("package.json"));
    expect(found).toMatchObject({
      name: `@errand/plugin-${name}`,
      errand: { sdk: expect.any(String) },
    });
    expect(manifest).toMatchObject({
      name,
      version: found.version,
      description: expect.stringMatching(/\w/),
    });
    expect(read("README.md")).toContain(`# ${name}`);
    expect(existsSync(path.join(root, "plugins", name, "test"))).toBe(true);
  });

  test("is accepted beside all the others", async () => {
    const listed = (await errand.host.call("plugins.list", {})).find((each) => each.name === name);
    expect(listed.problem).toBeUndefined();
  });

  test("gives everything a title, and describes every parameter, result and setting", () => {
    const all = [actions, triggers, functions, commands].flatMap(Object.entries);
    const gaps = all.flatMap(([id, { title, params, result }]) => [
      ...(title ? [] : [`${id} title`]),
      ...(result && !result.widget ? [`${id} result`] : []),
      ...undescribed(params, id),
      ...undescribed(result ?? {}, `${id} result`),
    ]);
    expect([...gaps, ...undescribed(manifest.settings, "settings")]).toEqual([]);
  });

  test("has an example of every action and trigger that passes the check", async () => {
    const examples = [
      ...Object.entries(actions).map(([id, { example }]) => [id, example, `steps:\n${example}`]),
      ...Object.entries(triggers).map(([id, { example }]) => [
        id,
        example,
        `steps: []\ntriggers:\n${example}`,
      ]),
    ];
    const faults = [];
    for (const [id, example, source] of examples) {
      const errors = example?.includes(id) ? await errorsIn(source) : ["no example that uses it"];
      faults.push(...errors.map((error) => `${id}: ${error}`));
    }
    expect(faults).toEqual([]);
  });
});
