import assert from "node:assert/strict";
import { readings, receive } from "#support/telegrams.js";

const valuesOf = (reading) => JSON.stringify({ ...reading, integrity: undefined });

/**
 * Flips each bit of a frame in turn. The damaged frame is the first that a receiver ever sees; then comes the whole
 * one, which must be read; then the damaged one again, before silence. Gives the number of bits.
 */
export function flipEveryBit(frame, options = {}) {
  const [expected] = readings(receive([frame], options)).map(valuesOf);
  assert.ok(expected, "The whole frame gives no reading.");
  for (let bit = 0; bit < 8 * frame.length; bit++) {
    const damaged = Buffer.from(frame);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    const alone = readings(receive([damaged], options));
    const among = readings(receive([damaged, frame, damaged], options));
    assert.ok(among.length > 0, `Bit ${bit} costs the next telegram.`);
    for (const reading of [...alone, ...among])
      assert.equal(valuesOf(reading), expected, `Bit ${bit} changes a value.`);
  }
  return 8 * frame.length;
}
