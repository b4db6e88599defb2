import assert from "node:assert/strict";
import fc from "fast-check";
import { MAX_MEMBERS, readFlatJson } from "#modules/net/flat-json.js";

const SEEDED = { seed: 8259, numRuns: 300 };
const text = fc.string({ unit: fc.constantFrom("a", '"', "\\", ",", "}", "{", ":", "é", "😀", "\n") });
const scalar = fc.oneof(text, fc.integer(), fc.boolean(), fc.constant(null));

describe("JSON from a client", () => {
  it("is read as JSON.parse reads it, however it is spaced", () => {
    const sections = fc.dictionary(text, fc.dictionary(text, scalar, { maxKeys: 5 }), { maxKeys: 5 });
    const property = fc.property(sections, fc.nat(2), (object, indent) => {
      const flat = Object.entries(object).flatMap(([outer, inner]) =>
        Object.entries(inner).map(([name, value]) => [`${outer}.${name}`, value]),
      );
      assert.deepEqual(readFlatJson(JSON.stringify(object, null, indent)), new Map(flat));
    });
    fc.assert(property, SEEDED);
  });

  it("can be read past arrays and deeper levels", () => {
    const property = fc.property(fc.array(fc.jsonValue()), text, (deep, last) => {
      const members = readFlatJson(JSON.stringify({ a: deep, b: { c: { deep } }, last }), "skip");
      assert.deepEqual(members, new Map([["last", last]]));
    });
    fc.assert(property, SEEDED);
    for (const cut of ['{"a":', '{"a":[[1]', '{"a":["]}']) assert.match(readFlatJson(cut, "skip").error, /expected/);
  });

  it("is refused when it is no object, cut, too deep or too long", () => {
    const many = JSON.stringify({ ...Array(MAX_MEMBERS + 1).fill(0) });
    for (const bad of [
      "",
      "[]",
      "1",
      '{"a":1',
      '{"a":"b}',
      '{"a":1,}',
      '{"a":1}x',
      '{"a":{"b":{}}}',
      '{"a":[1]}',
      many,
    ]) {
      assert.match(readFlatJson(bad).error, /expected .* at character \d+/, bad);
    }
  });
});
