import assert from "node:assert/strict";
import {
  array,
  clock,
  described,
  encrypt,
  enumerated,
  hdlc,
  i16,
  i32,
  i64,
  notification,
  obis,
  octets,
  register,
  scaler,
  structure,
  text,
  u16,
  u32,
  u64,
  untagged,
} from "#support/dlms.js";
import { hex, receive } from "#support/telegrams.js";
import { key, NOON, readOne } from "./rig.js";

const CURRENTS = ["31.7.0", "51.7.0", "71.7.0"];
const time = octets(clock(NOON));
const flat = (rows) => rows.flatMap(([code, value]) => [obis(code), value]);
const rows = (codes, values, type = u16) => codes.map((code, at) => [code, type(values[at])]);

/** Holds some values of `electricity`, and what was not known. */
function assertRead({ reading, binary }, expected, unknown) {
  const found = Object.keys(expected).map((name) => [name, reading.electricity[name]]);
  assert.deepEqual([Object.fromEntries(found), binary.unknown], [expected, unknown]);
}

describe("a list with codes and scalers", () => {
  it("gives the names and units of a text meter, with the meter's digits", () => {
    const { reading } = readOne(
      array(
        structure(obis("1-1:0.2.129"), text("MAKER_V1")),
        structure(obis("0-0:96.1.0"), text("44337841\0\0")),
        structure(obis("0-0:96.1.7"), text("6534")),
        register("1-1:1.7.0", u32(1234), 0, "W"),
        register("2.7.0", u32(0), 0, "W"),
        register("31.7.0", i16(-57), -2, "A"),
        register("1.8.0", u64(5_000_000_007), 1, "Wh"),
        register("13.7.0", u16(975), -3, ""),
        register("32.7.0", hex("1743696666"), 0, "V"),
      ),
      { date: clock(NOON) },
    );
    assert.deepEqual(reading, {
      timestamp: "2026-01-15T12:00:00+01:00",
      integrity: "crc",
      meter: { id: "44337841", model: "6534" },
      electricity: {
        power_import_w: 1234,
        power_export_w: 0,
        current_l1_a: -0.57,
        energy_import_kwh: 50_000_000.07,
        power_factor: 0.975,
        voltage_l1_v: 233.4,
        power_w: 1234,
      },
      mbus: [],
      other: [{ obis: "1-1:0.2.129", values: ["MAKER_V1"] }],
    });
  });

  it("may be flat, between a bare clock and a bare number of the meter", () => {
    const { reading } = readOne(structure(time, obis("1.8.0"), u32(12_345), scaler(0, "Wh"), octets("181220000001")));
    assert.deepEqual(
      [reading.timestamp, reading.meter, reading.electricity],
      ["2026-01-15T12:00:00+01:00", { id: "181220000001" }, { energy_import_kwh: 12.345 }],
    );
  });

  it("has a transmitted scaler win over the maker's", () => {
    assertRead(readOne(structure(text("Kamstrup_V0001"), register("1.8.0", u32(5000), 0, "Wh"))), {
      energy_import_kwh: 5,
    });
  });

  it("keeps a value whose unit does not fit in `other`, and derives no power from the other direction", () => {
    for (const [unit, shown] of [
      ["V", "5*V"],
      ["", "5"],
      [200, "5*unit200"],
    ]) {
      const outcome = readOne(array(register("1.7.0", u32(5), 0, unit), register("2.7.0", u32(9), 0, "W")));
      assertRead(outcome, { power_import_w: undefined, power_export_w: 9, power_w: undefined }, "scaler");
      assert.deepEqual(outcome.reading.other, [{ obis: "1-0:1.7.0", values: [shown] }]);
    }
  });

  it("reads a sub-meter, a signed power, a limit and a message", () => {
    const { reading, binary } = readOne(
      array(
        structure(obis("0-1:24.1.0"), u16(3)),
        register("0-1:24.2.1", u32(30_545), -3, "m3"),
        register("16.7.0", i32(-250), 0, "W"),
        register("0-0:17.0.0", u32(9000), 0, "W"),
        structure(obis("0-0:96.13.0"), octets("4142")),
      ),
    );
    assert.deepEqual(reading.mbus, [{ channel: 1, type: "gas", device_type: 3, value: 30.545, unit: "m3" }]);
    assert.deepEqual(reading.electricity, { power_limit_w: 9000, power_w: -250 });
    assert.deepEqual(
      [reading.messages, reading.other, binary.unknown],
      [[{ channel: 0, text: "4142" }], [], undefined],
    );
  });

  it("takes a deviation of 0 for local time, and the header's date in place of an invalid clock", () => {
    const withClock = (options) => array(structure(obis("0-0:1.0.0"), octets(clock(NOON, options))));
    assert.equal(readOne(withClock({ deviation: 0 })).reading.timestamp, "2026-01-15T12:00:00");
    assert.equal(
      readOne(withClock({ status: 1 }), { date: clock(NOON + 1000), tagged: true }).reading.timestamp,
      "2026-01-15T12:00:01+01:00",
    );
  });
});

describe("a list with codes and no scalers", () => {
  const numbers = flat([
    ["1-1:1.7.0", u32(2269)],
    ["1-1:31.7.0", u32(287)],
    ["1-1:32.7.0", u16(241)],
    ["1-1:1.8.0", u32(12_345)],
  ]);

  it("takes its maker's steps", () => {
    const kamstrup = (model) => readOne(structure(text("Kamstrup_V0001"), obis("1-1:96.1.1"), text(model), ...numbers));
    assertRead(kamstrup("6841131BN"), {
      power_w: 2269,
      current_l1_a: 2.87,
      voltage_l1_v: 241,
      energy_import_kwh: 123.45,
    });
    assertRead(kamstrup("6851131BN"), { current_l1_a: 0.287 });
    const kaifa = readOne(structure(obis("0.2.129"), octets("KFM_001"), ...numbers));
    assertRead(kaifa, { current_l1_a: 0.287, voltage_l1_v: 24.1, energy_import_kwh: 12.345 });
  });

  it("knows its maker and its meter by the system title", () => {
    const [outcome] = receive(
      hdlc(encrypt(notification(structure(time, ...numbers)), { title: "LGZ\x67\x73\x70\xb1\x77" })),
      { key },
    );
    assertRead(outcome, { energy_import_kwh: 12.345, voltage_l1_v: 241 });
    assert.deepEqual(outcome.reading.meter, { id: "LGZ677370B177" });
  });

  it("names only the powers of a maker that is not known", () => {
    const outcome = readOne(structure(text("NEW_V1"), ...numbers));
    assert.deepEqual(
      [outcome.reading.electricity, outcome.binary.unknown],
      [{ power_import_w: 2269, power_w: 2269 }, "scaler"],
    );
    assert.deepEqual(outcome.reading.other[0], { obis: "1-1:1.8.0", values: ["12345"] });
  });

  it("names no current or voltage that the maker's step makes absurd", () => {
    const absurd = flat([
      ["1-1:31.7.0", u32(90_999)],
      ["1-1:32.7.0", u16(23_012)],
    ]);
    assertRead(
      readOne(structure(text("Kamstrup_V0001"), ...absurd)),
      { current_l1_a: undefined, voltage_l1_v: undefined },
      "scaler",
    );
  });
});

describe("a list of descriptors", () => {
  const swiss = (name, watts, volts, amperes, type) =>
    readOne(
      described([
        ...(name ? [["0-0:42.0.0", octets(name)]] : []),
        ["1.7.0", u32(watts)],
        ["1-1:1.8.0", u32(482_939)],
        ...rows(["32.7.0", "72.7.0", "52.7.0"], volts, type),
        ...rows(CURRENTS, amperes, type),
      ]),
    );

  it("names each item by its descriptor, in any order", () => {
    for (const name of ["LGZ1030650000001", undefined])
      assertRead(swiss(name, 28, [236, 231, 0], [9, 8, 0]), {
        energy_import_kwh: 482.939,
        voltage_l1_v: 236,
        voltage_l3_v: 231,
        current_l1_a: 0.09,
      });
  });

  it("takes all voltages as tenths if one is above 1000", () => {
    assertRead(swiss("LGZ1030160000001", 11, [2357, 12, 0], [6, 0, 0]), { voltage_l1_v: 235.7, voltage_l3_v: 1.2 });
  });

  it("names no current that is too small for the power, as an E570's whole amperes are", () => {
    assertRead(
      swiss("LGZ1030760000001", 258_874, [229, 230, 229], [400, 200, 601], i64),
      { power_w: 258_874, current_l1_a: undefined },
      "scaler",
    );
  });

  it("does not lend one maker's steps to another", () => {
    assertRead(
      swiss("EMR0222170000001", 28, [236, 231, 0], [9, 8, 0]),
      { power_w: 28, energy_import_kwh: undefined },
      "scaler",
    );
  });

  it("takes a scaler from a descriptor of its own, and no other attribute for the value", () => {
    const outcome = readOne(
      described([
        ["1.8.0", u32(7), 5],
        ["1.8.0", u32(50)],
        ["1.8.0", scaler(2, "Wh"), 3],
      ]),
    );
    assertRead(outcome, { energy_import_kwh: 5 });
    assert.deepEqual(outcome.reading.other, [{ obis: "1-0:1.8.0#5", values: ["7"] }]);
  });

  it("keeps a sub-meter's index without a scaler in `other`", () => {
    const { reading, binary } = readOne(described([["0-1:24.2.1", i32(30_545)]]));
    assert.deepEqual(
      [reading.mbus, reading.other, binary.unknown],
      [[], [{ obis: "0-1:24.2.1", values: ["30545"] }], "scaler"],
    );
  });

  it("is read without its tags too, as in Czechia", () => {
    const outcome = readOne(
      untagged([
        ["0-0:96.3.10", enumerated(1), 3, 70],
        ["0-0:96.14.0", octets("T2"), 2, 1],
        ["1.7.0", u32(1956)],
        ["1.8.0", u32(4_913_794)],
      ]),
    );
    assertRead(outcome, { breaker_state: 1, tariff: 2, power_w: 1956, energy_import_kwh: 4913.794 });
  });
});

describe("a list of bare values", () => {
  const all = (type, ...values) => values.map(type);
  const kaifa = [octets("KFM_001"), octets("6970000000000001"), octets("MA304H3E"), ...all(u32, 948, 0, 0, 64)];
  const iskra = [octets("ISK1030780000001"), octets("16820005")];
  const totals = all(u32, 52_837, 177_927, 3, 4);
  const TOTALS = { energy_import_kwh: 52.837, energy_export_kwh: 177.927 };
  const LISTS = {
    "Kaifa's power": [[u32(4117)], { power_w: 4117 }],
    "Kaifa's single phase": [
      [...kaifa, ...all(u32, 66, 2442)],
      { power_w: 948, current_l1_a: 0.066, voltage_l1_v: 244.2 },
    ],
    "Kaifa's single phase with totals": [[...kaifa, ...all(u32, 66, 2442), time, ...totals], TOTALS],
    "Kaifa's three phases": [
      [...kaifa, ...all(u32, 1416, 2, 3119, 2385, 0, 2389)],
      { current_l3_a: 3.119, voltage_l1_v: 238.5 },
    ],
    "Kaifa's three phases with long totals": [
      [...kaifa, ...all(u32, 1, 2, 3, 4, 5, 6), time, ...all(u64, 52_837, 177_927, 0, 0)],
      TOTALS,
    ],
    "Iskra's 18": [
      [
        ...iskra,
        ...all(u32, 1393, 0, 0, 738),
        ...all(u16, 2379, 2378, 2296, 103, 125, 597),
        ...all(u32, 16, 51, 1325, 0, 0, 7),
      ],
      { power_w: 1393, voltage_l3_v: 229.6, current_l1_a: 1.03, power_import_l3_w: 1325, power_export_l3_w: 7 },
    ],
    "Iskra's totals": [
      [...iskra, enumerated(1), octets([0, 2]), ...all(u32, 52_837, 13_593, 39_244, 177_927, 78_615, 99_312, 1, 2)],
      { ...TOTALS, breaker_state: 1, tariff: 2, energy_export_t2_kwh: 99.312 },
    ],
    "Iskra's 12 of power": [
      [...iskra, ...all(u16, 2314, 2303, 2348, 451, 525, 88), ...all(u32, 2399, 0, 4, 264)],
      { power_w: 2399, current_l3_a: 0.88 },
    ],
    "Iskra's 10": [
      [...iskra, ...all(u32, 540, 0, 0, 282), ...all(u16, 2336, 278), ...all(u32, 540, 0)],
      { power_import_l1_w: 540, current_l1_a: 2.78 },
    ],
    "Iskra's 8": [
      [...iskra, ...all(u16, 2336, 278), ...all(u32, 540, 0, 0, 282)],
      { power_w: 540, voltage_l1_v: 233.6 },
    ],
    "Burgenland's": [
      [
        ...all(u16, 236, 235, 234, 0, 46, 26),
        ...all(u32, 125, 0, 52_837, 177_927),
        ...all(u16, 400, 3, 288),
        octets("30130001"),
      ],
      { ...TOTALS, voltage_l2_v: 235, current_l2_a: 0.46, power_w: 125 },
    ],
    "Carinthia's": [
      [
        obis("0-6:25.9.0"),
        octets("1ISK0000000001"),
        octets([12, 0, 0, 0]),
        octets([7, 234, 1, 15, 4]),
        ...totals,
        ...all(u32, 0, 80),
        octets(""),
        octets(""),
      ],
      { ...TOTALS, power_w: -80 },
    ],
    "Vienna's": [
      [time, ...totals, ...all(u32, 300, 0, 0, 20)],
      { ...TOTALS, power_w: 300, reactive_power_export_var: 20 },
    ],
  };

  for (const [name, [items, expected]] of Object.entries(LISTS))
    it(`is known as ${name}`, () => assertRead(readOne(structure(...items)), expected));

  it("gives the same id in each of an Iskra's lists", () => {
    assert.deepEqual(readOne(structure(...LISTS["Iskra's totals"][0])).reading.meter, { id: "ISK1030780000001" });
  });

  it("is never guessed: another length, type or maker goes to `other`, item by item", () => {
    const [known] = LISTS["Iskra's 8"];
    for (const items of [[...known, u32(0)], known.with(2, u32(2336)), known.with(0, octets("ABC1030780000001"))]) {
      const { reading, binary } = readOne(structure(...items));
      assert.deepEqual([reading.electricity, binary.unknown, reading.other.length], [{}, "layout", items.length]);
      assert.deepEqual(reading.other[2], { obis: "#3", values: ["2336"] });
    }
  });
});
