import fc from "fast-check";
import { expect, test } from "vitest";
import { bench } from "../../../test/support/bench.ts";
import { decode, encode } from "../src/formats.ts";
import plugin from "../src/index.ts";
import { search } from "../src/search.ts";

const side = fc.integer({ min: 1, max: 9 });
const screens = fc.tuple(side, side).chain(([width, height]) => {
  const length = width * height * 4;
  const bytes = fc.array(fc.constantFrom(0, 90, 255), { minLength: length, maxLength: length });
  return bytes.map((data) => ({ width, height, data: Buffer.from(data) }));
});
const colorAt = ({ width, data }, x, y) => [...data.subarray((y * width + x) * 4)].slice(0, 3);
const placesIn = (width, height) =>
  Array.from({ length: width * height }, (_, at) => ({ x: at % width, y: Math.floor(at / width) }));

test.each(["png", "bmp", "gif"])("a %s of any size reads back as it was captured", (format) => {
  const property = fc.asyncProperty(screens, async (screen) => {
    const picture = await decode(Buffer.from(await encode(screen, format, 90)), "a");
    const places = placesIn(screen.width, screen.height);
    const expected = places.flatMap(({ x, y }) => [...colorAt(screen, x, y).reverse(), 255]);
    expect([...picture.data]).toEqual(expected);
  });
  return fc.assert(property, { seed: 1, numRuns: 40 });
});

test("the search gives the first place where every visible pixel is within the tolerance", () => {
  const tolerances = fc.constantFrom(0, 90, 165);
  const property = fc.asyncProperty(screens, screens, tolerances, async (screen, picture, most) => {
    const fitsAt = (corner) =>
      placesIn(picture.width, picture.height).every(({ x, y }) => {
        const seen = colorAt(screen, corner.x + x, corner.y + y).reverse();
        const isVisible = picture.data[(y * picture.width + x) * 4 + 3] === 255;
        const isAlike = colorAt(picture, x, y).every((one, at) => Math.abs(one - seen[at]) <= most);
        return !isVisible || isAlike;
      });
    const room = ["width", "height"].map((way) => Math.max(screen[way] - picture[way] + 1, 0));
    expect(await search(screen, picture, most)).toEqual(placesIn(...room).find(fitsAt));
  });
  return fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a picture that is cut off is refused by name", async () => {
  const screen = { width: 40, height: 40, data: Buffer.alloc(6400, "noise and more") };
  for (const format of ["png", "jpeg", "bmp"]) {
    const bytes = Buffer.from(await encode(screen, format, 90));
    await expect(decode(bytes.subarray(0, bytes.length >> 1), "cut")).rejects.toThrow(
      "cut is damaged",
    );
  }
});

test("colours compare in every notation, and 255 matches anything", async () => {
  const errand = await bench({ plugins: [plugin] });
  const compare = (params) => `
    - { screenshot.compareColors: { ${params} }, as: Alike }
    - log: "{Alike}"`;
  const { output, error } = await errand.run(
    [
      "color: $FF8000, with: 16744448, tolerance: 0",
      "color: $10, with: '#000'",
      "color: $110000, with: 0x0",
      "color: $FFFFFF, with: 0, tolerance: 255",
      "color: red, with: 0",
    ]
      .map(compare)
      .join(""),
  );
  expect(output).toEqual(["True", "True", "False", "True"]);
  expect(error.message).toContain('"red" is not a colour');
});
