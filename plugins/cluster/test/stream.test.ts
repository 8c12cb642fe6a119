import fc from "fast-check";
import { expect, test } from "vitest";
import { Identity } from "../src/cipher.ts";
import { Stream } from "../src/stream.ts";

function side() {
  const [written, heard, packets] = [[], [], []];
  const limits = { frame: 5, window: 12 };
  const stream = new Stream(
    (packet) => packets.push(packet),
    (line) => heard.push(line),
    limits,
  );
  return { stream, written, heard, packets };
}

const event = fc.tuple(
  fc.constantFrom(0, 1),
  fc.constantFrom("write", "flush", "beat", "deliver", "lose", "repeat", "swap"),
  fc.string({ unit: fc.constantFrom(..."aé😀"), maxLength: 6 }),
);

test("lines arrive once and in order, however packets are lost, repeated or swapped", () => {
  const property = fc.property(fc.array(event, { maxLength: 200, size: "max" }), (events) => {
    const sides = [side(), side()];
    for (const [at, kind, line] of events) {
      const { stream, packets, written } = sides[at];
      const deliver = (packet) => packet && sides[1 - at].stream.receive(packet);
      if (kind === "write") {
        written.push(line);
        stream.write(line);
      } else if (kind === "deliver") deliver(packets.shift());
      else if (kind === "repeat") deliver(packets[0]);
      else if (kind === "lose") packets.shift();
      else if (kind === "swap") packets.reverse();
      else stream[kind]();
    }
    for (let turn = 0; turn < 300; turn++) {
      const { stream, packets } = sides[turn % 2];
      stream.beat();
      for (const packet of packets.splice(0)) sides[1 - (turn % 2)].stream.receive(packet);
    }
    expect([sides[0].heard, sides[1].heard]).toEqual([sides[1].written, sides[0].written]);
  });
  fc.assert(property, { seed: 9 });
});

test("a sealed message opens only for its addressee, with the same key, and unchanged", () => {
  const [host, worker, other] = [new Identity(), new Identity(), new Identity()];
  const sealed = worker.cipherWith(host.id, "key").seal(Buffer.from("hello"));
  expect(String(host.cipherWith(worker.id, "key").open(sealed))).toBe("hello");
  expect([
    host.cipherWith(worker.id, "another").open(sealed),
    other.cipherWith(worker.id, "key").open(sealed),
    worker.cipherWith(host.id, "key").open(sealed),
    host.cipherWith(worker.id, "key").open(Buffer.from(sealed).fill(0, 12, 17)),
  ]).toEqual([undefined, undefined, undefined, undefined]);
});
