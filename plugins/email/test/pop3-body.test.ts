import fc from "fast-check";
import { expect, test } from "vitest";
import { BodyReader } from "../src/pop3/body.ts";

const line = fc.string({ unit: fc.constantFrom(".", "a", "\r", "\xff", "\0", " "), maxLength: 4 });

test("a message comes out byte for byte, however the network cuts it up", () => {
  const cuts = fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 1 });
  fc.assert(
    fc.property(fc.array(line), cuts, (lines, sizes) => {
      const message = lines.map((each) => `${each}\r\n`).join("");
      const stuffed = lines.map((each) => `${each.replace(/^\./, "..")}\r\n`).join("");
      let wire = Buffer.from(`${stuffed}.\r\n+OK next\r\n`, "latin1");
      const reader = new BodyReader();
      let [read, after] = ["", undefined];
      for (let turn = 0; after === undefined && wire.length > 0; turn++) {
        const size = sizes[turn % sizes.length];
        const { bytes, rest } = reader.push(wire.subarray(0, size));
        wire = wire.subarray(size);
        read += bytes.toString("latin1");
        after = rest && `${rest}${wire}`;
      }
      expect([read, after]).toEqual([message, "+OK next\r\n"]);
    }),
    { seed: 1939, numRuns: 2000 },
  );
});
