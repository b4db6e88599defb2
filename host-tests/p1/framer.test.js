import assert from "node:assert/strict";
import fc from "fast-check";
import { MAX_FRAME_BYTES } from "#modules/p1/framer.js";
import {
  KEY,
  chop,
  energyLine,
  fixture,
  hex,
  kinds,
  longSmarty,
  readings,
  receive,
  seal,
  telegram,
} from "#support/telegrams.js";

const key = hex(KEY);
const plain = (kwh, options) => telegram([energyLine(kwh), "1-0:1.7.0(00.100*kW)"], options);
const FORMS = {
  "a telegram with a CRC": (kwh) => plain(kwh),
  "a telegram without a CRC": (kwh) => plain(kwh, { crc: false }),
  "an encrypted frame": (kwh) => seal(plain(kwh), kwh),
};
const energies = (pieces, flush = false) =>
  readings(receive(pieces, { key }, flush)).map(({ electricity }) => electricity.energy_import_kwh);

describe("framer", () => {
  for (const [name, make] of Object.entries(FORMS)) {
    it(`reads ${name} at every split, without waiting for silence`, () => {
      const frame = make(7);
      for (let at = 0; at <= frame.length; at++) {
        const outcomes = receive([frame.subarray(0, at), frame.subarray(at)], { key }, false);
        assert.deepEqual(kinds(outcomes), ["reading"], `split at ${at}`);
        assert.equal(Buffer.from(outcomes[0].telegram).subarray(-2).toString(), "\r\n");
      }
    });

    it(`starts anywhere inside ${name}`, () => {
      for (let at = 1; at < make(1).length; at++) assert.deepEqual(energies([make(1).subarray(at), make(2)]), [2]);
    });

    for (const [nextName, next] of Object.entries(FORMS)) {
      it(`reads ${nextName} at once after ${name} that was cut anywhere`, () => {
        const first = make(1);
        for (let at = 1; at < first.length - 7; at++) {
          const stream = Buffer.concat([first.subarray(0, at), next(2)]);
          for (const size of [1, stream.length]) assert.deepEqual(energies(chop(stream, size)), [2], `cut at ${at}`);
        }
      });
    }

    it(`loses no ${name.replace(/^an? /, "")} to any noise, at any split`, () => {
      const starts = [
        "/",
        "/ABC5\r\n\r\n",
        "\r\n!",
        "\xdb",
        "\xdb\x08NOISE123\x82\x3f\x00\x30",
        "\xdb\x08NOISE123\x20\x30",
      ];
      const scrap = fc.oneof(
        fc.uint8Array({ maxLength: 60 }),
        fc.constantFrom(...starts.map((s) => Buffer.from(s, "latin1"))),
      );
      const noise = fc.array(scrap, { maxLength: 6 }).map((scraps) => Buffer.concat(scraps));
      fc.assert(
        fc.property(noise, noise, fc.integer({ min: 1, max: 300 }), (before, between, size) => {
          assert.deepEqual(energies(chop(Buffer.concat([before, make(1), between, make(2)]), size), true), [1, 2]);
        }),
        { seed: 1, numRuns: 400 },
      );
    });
  }

  it("reads all three forms of the A-XDR length", () => {
    for (const padding of [0, 100, 400]) {
      const frame = seal(telegram([energyLine(3), `0-0:96.13.0(${"41".repeat(padding / 2)})`]));
      assert.deepEqual(energies([frame]), [3]);
    }
  });

  it("reads a Smarty with five long messages, many times through the buffer", () => {
    const stream = Buffer.concat([1, 2, 3, 4].map((counter) => seal(longSmarty(), counter)));
    const found = readings(receive(chop(stream, 997), { key }, false));
    assert.equal(found.length, 4);
    assert.deepEqual(
      found[3].messages.map(({ text }) => text),
      Array(5).fill("M".repeat(1024)),
    );
  });

  it("takes 16 KB, and counts and skips one byte more", () => {
    const sized = (length) => {
      const empty = telegram([energyLine(1), "0-0:96.13.0()"]).length;
      return telegram([energyLine(1), `0-0:96.13.0(${"x".repeat(length - empty)})`]);
    };
    for (const size of [100, 1e5]) {
      const run = (frame) => kinds(receive(chop(Buffer.concat([frame, plain(2)]), size), { key }, false));
      assert.deepEqual(run(sized(MAX_FRAME_BYTES)), ["reading", "reading"]);
      assert.deepEqual(run(sized(MAX_FRAME_BYTES + 1)), ["too_long", "reading"]);
      assert.deepEqual(run(sized(50_000)), ["too_long", "reading"]);
      assert.deepEqual(run(seal(sized(20_000))), ["too_long", "reading"]);
    }
  });

  it("reads a long telegram after a long cut one", () => {
    assert.deepEqual(kinds(receive([longSmarty().subarray(0, 11_000), longSmarty()])), ["cut", "reading"]);
  });

  it("does not blame the size when garbage follows a header", () => {
    assert.deepEqual(kinds(receive([plain(1).subarray(0, 30), Buffer.alloc(20_000, 0x9c)])), ["cut"]);
  });

  it("does not blame the key for a frame that lost bytes", () => {
    const frame = seal(fixture("spec-lu-smarty"));
    const lossy = Buffer.concat([frame.subarray(0, 300), frame.subarray(500), seal(plain(2), 2)]);
    assert.deepEqual(kinds(receive([lossy], { key })), ["cut", "reading"]);
  });

  it("keeps a telegram whose values hold a slash or an exclamation mark", () => {
    const lines = [energyLine(1), "0-1:24.9.9(1.5*m3/hour)", "0-0:96.13.0(see /ABC5 now!)"];
    for (const crc of [true, false]) assert.deepEqual(energies(chop(telegram(lines, { crc }), 1)), [1]);
  });
});

describe("CRC", () => {
  it("verifies the specifications' examples", () => {
    const outcomes = receive([fixture("spec-lu-smarty"), fixture("spec-nl-kaifa"), fixture("spec-fi-e360")]);
    assert.deepEqual(kinds(outcomes), ["reading", "reading", "crc_wrong"]);
  });

  it("takes lower case and missing leading zeros", () => {
    let kwh = 0;
    while (!/!0[A-F]/.test(plain(kwh).toString())) kwh++;
    const relaxed = plain(kwh)
      .toString()
      .replace(/!0(...)/, (_, digits) => `!${digits.toLowerCase()}`);
    assert.equal(readings(receive([Buffer.from(relaxed)]))[0].integrity, "crc");
  });

  it("takes a telegram without one until that meter has sent a good one", () => {
    const another = plain(4, { crc: false, header: "KMP5 OLD" });
    const outcomes = receive([plain(1, { crc: false }), plain(2), plain(3, { crc: false }), another]);
    assert.deepEqual(kinds(outcomes), ["reading", "reading", "crc_missing", "reading"]);
  });

  for (const [name, frame] of [
    ["CRC", fixture("spec-nl-kaifa")],
    ["tag", seal(plain(5))],
  ]) {
    it(`lets no single flipped bit change a value behind a ${name}`, () => {
      const [expected] = readings(receive([frame], { key }));
      for (let bit = 0; bit < frame.length * 8; bit++) {
        const flipped = Buffer.from(frame);
        flipped[bit >> 3] ^= 1 << (bit & 7);
        for (const reading of readings(receive([flipped], { key }))) assert.deepEqual(reading, expected, `bit ${bit}`);
      }
    });
  }
});
