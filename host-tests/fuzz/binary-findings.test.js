import assert from "node:assert/strict";
import { FRAMINGS } from "#support/binary-messages.js";
import { notification, obis, structure, u32 } from "#support/dlms.js";
import { chop, readings, receive } from "#support/telegrams.js";

const bare = (watts) => notification(structure(obis("1.7.0"), u32(watts)));
const powers = (pieces, flush) => readings(receive(pieces, {}, flush)).map(({ electricity }) => electricity.power_w);

describe("a bare notification that is cut short in its last value", () => {
  for (const [framing, frame] of Object.entries(FRAMINGS)) {
    const wires = [1, 2, 3, 4].map((lost) => Buffer.concat([bare(1).subarray(0, -lost), frame(bare(2))]));

    it(`takes no value from the ${framing} behind it, at any split`, () => {
      for (const wire of wires) for (const size of [1, 7, 99]) assert.deepEqual(powers(chop(wire, size)), [2]);
    });

    it(`does not cost the ${framing} behind it, even after a whole one`, () => {
      for (const wire of wires)
        for (const size of [1, 99]) assert.equal(powers([bare(3), ...chop(wire, size)]).at(-1), 2);
    });
  }
});

describe("a meter that sends no frames", () => {
  it("is read at once, also when a value ends like the start of a frame", () => {
    const values = [5, 0x7e, 0x68, 0x7ea0, 6];
    for (let count = 1; count <= values.length; count++) {
      const sent = values.slice(0, count);
      assert.deepEqual(powers(sent.map(bare), false), sent);
    }
  });
});
