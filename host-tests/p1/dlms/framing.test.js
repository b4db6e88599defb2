import assert from "node:assert/strict";
import fc from "fast-check";
import {
  array,
  blocks,
  encrypt,
  hdlc,
  hdlcFrame,
  mbus,
  notification,
  obis,
  octets,
  structure,
  u8,
} from "#support/dlms.js";
import { chop, energyLine, hex, kinds, OTHER_KEY, readings, receive, telegram } from "#support/telegrams.js";
import { CHECKED, FORMS, key, list, powers, wire } from "./rig.js";

const take = (bytes, size = bytes.length, flush = true) => receive(chop(bytes, size), { key }, flush);
const faults = (outcomes) => kinds(outcomes).filter((kind) => kind !== "part" && kind !== "reading");

describe("binary messages", () => {
  for (const [name, framesOf] of Object.entries(FORMS)) {
    describe(`in ${name}`, () => {
      const [first, second] = [wire(framesOf(100)), wire(framesOf(200))];
      const whole = readings(take(wire(first, second)));

      it("are read at any split of the bytes, without waiting for silence", () => {
        assert.deepEqual(
          whole.map(({ electricity }) => electricity.energy_import_kwh),
          [1000.1, 1000.2],
        );
        for (const size of [1, 2, 3, 7, 64]) {
          const outcomes = take(wire(first, second), size, false);
          assert.deepEqual([readings(outcomes), faults(outcomes)], [whole, []]);
        }
      });

      it("are read from the next one on, wherever the bytes start", () => {
        for (let at = 1; at < first.length; at++) {
          const found = readings(take(wire(first.subarray(at), second), 1 + (at % 50), false));
          assert.deepEqual(found.at(-1), whole[1], `from ${at}`);
          for (const { electricity } of found.slice(0, -1)) assert.deepEqual(electricity, whole[0].electricity);
        }
      });

      it("give no wrong value and lose no next message, wherever one is cut", () => {
        for (let at = 1; at < first.length; at++) {
          const found = readings(take(wire(second, first.subarray(0, at), second)));
          assert.deepEqual([found[0], found.at(-1)], [whole[1], whole[1]], `at ${at}`);
          // Without a check, a frame that lacks its very last byte takes the next one's first.
          if (name in CHECKED || at < first.length - 1)
            for (const one of found.slice(1, -1)) assert.deepEqual(one, whole[0], `at ${at}`);
        }
      });

      it("are not lost to noise before them", () => {
        const starts = ["7ea0", "68fafa6853ff", "0f0000000000027f", "db08", "2f414243350d0a0d0a", "e6e7000f"].map(hex);
        const noise = fc.array(
          fc.oneof(fc.uint8Array({ maxLength: 30 }), fc.constantFrom(...starts.slice(0, name in CHECKED ? 6 : 1))),
        );
        fc.assert(
          fc.property(noise, fc.integer({ min: 1, max: 99 }), (pieces, size) => {
            const found = powers(take(wire(pieces, first, pieces, second), size, !(name in CHECKED)));
            assert.deepEqual(found, [100, 200]);
          }),
          { seed: 1, numRuns: 60 },
        );
      });
    });
  }

  for (const [name, framesOf] of Object.entries(CHECKED)) {
    const [first, second] = [framesOf(100), framesOf(200)];

    it(`lose only themselves to a lost frame, and nothing to a repeated one, in ${name}`, () => {
      first.forEach((frame, at) => {
        assert.deepEqual(powers(take(wire(first.toSpliced(at, 1), second))), [200]);
        const repeated = take(wire(first.toSpliced(at, 0, frame), second));
        assert.deepEqual([[...new Set(powers(repeated))], faults(repeated)], [[100, 200], []]);
      });
    });

    it(`keep their values whichever bit is flipped, also in the very first, in ${name}`, () => {
      const [good, next] = readings(take(wire(first, second)));
      for (let bit = 0; bit < 8 * wire(first).length; bit++) {
        const bytes = wire(first, second);
        bytes[bit >> 3] ^= 1 << (bit & 7);
        const found = readings(take(bytes));
        assert.deepEqual(found.pop(), next, `bit ${bit}`);
        for (const one of found) assert.deepEqual(one, good, `bit ${bit}`);
      }
    });
  }

  it("give no wrong value when a Czech list loses a byte before its last value", () => {
    const [first, second] = [100, 200].map((watts) => wire(FORMS["a bare Czech notification"](watts)));
    const right = [1000.1, 100];
    for (let at = 25; at < first.length - 5; at++) {
      const found = readings(take(wire(first.subarray(0, at), first.subarray(at + 1), second)));
      assert.equal(found.pop().electricity.power_w, 200);
      assert.deepEqual(
        found.flatMap(({ electricity }) => Object.values(electricity)).filter((value) => !right.includes(value)),
        [],
        `at ${at}`,
      );
    }
  });

  it("may share a flag between two frames", () => {
    const frames = [...hdlc(list(100), 80), ...hdlc(list(200))];
    assert.deepEqual(powers(take(wire(frames.map((frame, at) => frame.subarray(at && 1))), 5, false)), [100, 200]);
  });

  it("may have 257 bytes in an M-Bus frame whose length says 1", () => {
    const frames = mbus(encrypt(list(100), { security: 0x30 }), 252);
    assert.deepEqual([frames[0][1], frames[0].length, powers(take(wire(frames)))], [1, 263, [100]]);
  });

  it("are dropped at a gap in their blocks, and when blocks come out of order", () => {
    const [one, two, three] = blocks(list(100), 90);
    assert.deepEqual(kinds(take(wire(one, three, two, one, two, three))), [
      "part",
      "cut",
      "part",
      "part",
      "part",
      "reading",
    ]);
  });

  it("count as cut when silence follows a first segment, and are not finished by a later one", () => {
    const [one, ...others] = hdlc(list(100), 80);
    assert.deepEqual(kinds(take(one)), ["part", "cut"]);
    assert.deepEqual(
      kinds(take(wire(others))),
      others.map(() => "part"),
    );
  });

  it("are read with the end of a frame's header before them, as some programs save them", () => {
    const saved = (watts) => wire(hex("e6e700"), list(watts));
    assert.deepEqual(powers(take(wire(saved(100), saved(200)), 1)), [100, 200]);
  });

  it("may follow a text meter's telegrams, or another binary meter's, and be followed by them", () => {
    const text = telegram([energyLine(1), "1-0:1.7.0(00.007*kW)"]);
    const all = Object.values(FORMS).flatMap((framesOf) =>
      Object.values(FORMS).flatMap((next) => [framesOf(1), next(2), text]),
    );
    assert.equal(powers(take(wire(...all), 37)).join(""), "127".repeat(all.length / 3));
  });

  it("are believed without a frame once the meter has stopped sending frames", () => {
    const noisy = [1, 2, 3, 4, 5].map((watts) => wire(hex("55"), list(watts)));
    assert.deepEqual(powers(take(wire(hdlc(list(100)), noisy))), [100, 4, 5]);
  });

  it("name a frame whose check fails", () => {
    for (const [frame] of [hdlc(list(100)), mbus(list(100))]) {
      frame[40] ^= 1;
      assert.deepEqual(kinds(take(frame)), ["frame_damaged"]);
    }
  });

  it("are refused past the limits of length, values, items and depth", () => {
    const nested = (depth) => (depth ? structure(nested(depth - 1)) : u8(1));
    const many = (count) => array(...Array(count).fill(u8(1)));
    for (const [fits, tooMuch] of [
      [nested(6), nested(7)],
      [many(80), many(81)],
      [structure(obis("99.1.0"), many(253)), structure(obis("99.1.0"), many(254))],
      [structure(octets("x".repeat(4000))), structure(octets("x".repeat(4100)))],
    ]) {
      assert.deepEqual(faults(take(wire(hdlc(notification(fits))))), []);
      for (const frames of [hdlc(notification(tooMuch)), [notification(tooMuch)]]) {
        const outcomes = take(wire(frames, hdlc(list(200))));
        assert.deepEqual([faults(outcomes), powers(outcomes)], [["too_long"], [200]]);
      }
    }
  });

  it("are unreadable if a good frame holds something else", () => {
    for (const data of ["e6e700c401c100", "e6e7000f4000000000020113", "e6e700db0901", "e6e7000f400000000002011101ff"])
      assert.deepEqual(kinds(take(hdlcFrame(hex(data)))), ["unreadable"], data);
  });
});

describe("an encrypted binary message", () => {
  const AUTH_KEY = "A0A1A2A3A4A5A6A7A8A9AAABACADAEAF";
  const result = (frames, options) => {
    const { kind, reading } = receive(frames, options).find(({ kind }) => kind !== "part");
    return reading?.integrity ?? kind;
  };

  it("says what was checked", () => {
    for (const security of [0x20, 0x21]) {
      const message = encrypt(list(100), { security });
      assert.deepEqual([result(mbus(message), { key }), result([message], { key })], ["crc", "none"]);
    }
    const tagged = encrypt(list(100), { security: 0x30 });
    assert.deepEqual([result(hdlc(tagged), { key }), result([tagged], { key })], ["gcm", "gcm"]);
    assert.deepEqual([result(hdlc(list(100))), result([list(100)])], ["crc", "none"]);
  });

  it("gets the verdicts that a Smarty's does", () => {
    for (const security of [0x20, 0x21, 0x30]) {
      const frames = blocks(encrypt(list(100), { security, authKey: AUTH_KEY }));
      const tagged = security === 0x30;
      assert.equal(result(frames, {}), "key_missing");
      assert.equal(result(frames, { key: hex(OTHER_KEY) }), "key_wrong");
      assert.equal(result(frames, { key }), tagged ? "auth_key_wrong" : "crc");
      assert.equal(result(frames, { key, acceptUnverified: true }), "crc");
      assert.equal(result(frames, { key, authKey: hex(AUTH_KEY) }), tagged ? "gcm" : "crc");
    }
  });

  it("does not blame the key for a value of a type that is not known", () => {
    const odd = notification(structure(octets("a long enough text"), hex("1300")));
    assert.equal(result(hdlc(encrypt(odd)), { key }), "unreadable");
  });

  it("may hold a text telegram without a tag", () => {
    const message = encrypt(telegram([energyLine(5)]));
    assert.deepEqual([result([message], { key }), result(hdlc(message), { key })], ["crc", "crc"]);
  });
});
