import assert from "node:assert/strict";
import { MAX_CHANNELS } from "#modules/p1/mbus.js";
import { MAX_LINE_BYTES, MAX_NAMED_BYTES, MAX_OTHER_BYTES } from "#modules/p1/parser.js";
import { HEAVY_LINES, heavyTelegram } from "#support/heavy-frames.js";
import { energyLine, read, readings, receive } from "#support/telegrams.js";

describe("the size of a reading", () => {
  for (const [name, lines] of Object.entries(HEAVY_LINES)) {
    it(`stays limited, and keeps the total that comes last, with ${name}`, () => {
      const [reading] = readings(receive([heavyTelegram(lines, 0)]));
      assert.equal(reading.electricity.energy_import_kwh, 25);
      assert.ok(Buffer.byteLength(JSON.stringify(reading)) < MAX_NAMED_BYTES + MAX_OTHER_BYTES);
    });
  }

  it("has room for five full messages and the gas meter after them", () => {
    const { messages, mbus } = read([...HEAVY_LINES["five full messages"], "0-1:24.2.1(240326095015W)(1.5*m3)"]);
    assert.deepEqual([messages.map(({ text }) => text.length), mbus[0].value], [Array(5).fill(1024), 1.5]);
  });

  it("counts a line that is too long", () => {
    const { other, other_omitted } = read([`9-9:1.1.1(${"x".repeat(MAX_LINE_BYTES)})`, energyLine(1)]);
    assert.deepEqual([other, other_omitted], [[], 1]);
  });

  it("puts an identifier that is too long, and a channel too many, in other", () => {
    const channels = Array.from({ length: MAX_CHANNELS + 1 }, (_, index) => `0-${index + 1}:24.1.0(003)`);
    const { other, mbus_idle } = read([`0-0:96.1.1(${"x".repeat(257)})`, ...channels]);
    assert.deepEqual([other.map(({ obis }) => obis), mbus_idle.length], [["0-0:96.1.1", "0-9:24.1.0"], MAX_CHANNELS]);
  });
});
