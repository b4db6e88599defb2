import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import dsmr from "dsmr-parser";
import { kernels } from "#hardware/node/kernels.js";
import { METERS } from "#hardware/simulator/meters.js";
import { formatCrc } from "#modules/p1/telegram.js";
import { dial, startDongle } from "#support/dongle.js";
import { simulatedTelegram } from "#support/fed-dongle.js";
import { energyLine, KEY, readings, receive, seal, telegram } from "#support/telegrams.js";

const FAULTS = new URL("../fixtures/faults/", import.meta.url);

/** What a client of each stream gets of these frames, and the last reading. */
function stream(frames, { normalize = true, meter = {}, key } = {}) {
  const rig = startDongle({ key });
  rig.patch({ raw_tcp: { enabled: true, normalize }, blue_xml: { enabled: true }, meter });
  const [raw, xml] = [8088, 8089].map((port) => dial(rig.board, port));
  rig.board.clock.advance(10);
  for (const frame of frames) rig.feed(frame, 1000);
  const telegrams = raw.received.toString("latin1").split(/(?=^\/)/m);
  return { telegrams, text: telegrams.at(-1), xml: String(xml.received), reading: rig.get("/api/reading").json };
}

const normalized = (lines, options) => stream([telegram(lines)], options).text;
const valuesOf = (text) =>
  Object.fromEntries([...text.matchAll(/^([\d.:-]+)\((.*)\)\r$/gm)].map((found) => found.slice(1)));

describe("a streamed telegram's end", () => {
  const whole = telegram([energyLine(1)]);
  for (const ending of ["\0", "\r\0", "\r\n\0", "\n", "\r\n\r\n"]) {
    it(`is CR and LF where the meter sent ${JSON.stringify(ending)}`, () => {
      const odd = Buffer.concat([whole.subarray(0, -2), Buffer.from(ending)]);
      for (const key of [undefined, KEY]) {
        const { text, xml } = stream([key ? seal(odd) : odd], { normalize: false, key });
        assert.equal(text, String(whole));
        assert.ok(xml.includes(`${whole}</RAWDATA>`));
      }
    });
  }
});

describe("raw_tcp.normalize", () => {
  const sources = [
    ...Object.keys(METERS).map((name) => [name, simulatedTelegram(name)]),
    ...readdirSync(FAULTS)
      .filter((name) => /power|tariffs|gas-under|unit|three-wire|x25|clock/.test(name))
      .map((name) => [name, readFileSync(new URL(name, FAULTS))]),
  ];
  for (const [name, bytes] of sources) {
    it(`makes a DSMR 5 telegram with the same values of ${name}`, () => {
      const { text, reading } = stream([bytes, bytes]);
      const [, body, crc] = text.match(/^(\/[^/!\r\n]+\r\n\r\n(?:[\d.:-]+(?:\([\w.*-]*\))+\r\n)+!)([\dA-F]{4})\r\n$/);
      assert.equal(crc, formatCrc(kernels.crc16(Buffer.from(body))));
      assert.doesNotMatch(text, /\*(W|Wh|var|varh)\)|\(-/);
      const [again] = readings(receive([Buffer.from(text)]));
      for (const value of ["power_w", "energy_import_kwh", "energy_export_kwh", "voltage_l1_v"]) {
        const sent = reading.electricity[value];
        assert.ok(
          sent === undefined || Math.abs(again.electricity[value] - sent) <= (value === "power_w" ? 0.5 : 5e-4),
          value,
        );
      }
      const meters = ({ mbus }) => mbus.map(({ type, value, unit, id }) => [type, value, unit, id]);
      assert.deepEqual([again.meter.id, meters(again), again.other], [reading.meter.id, meters(reading), []]);
      assert.equal(again.timestamp?.slice(0, 19), reading.timestamp?.slice(0, 19));
    });
  }

  it("gives kW and a CRC for a meter that sends W and none, as another parser reads it", () => {
    const bytes = telegram(["1-0:1.8.0(12345678*Wh)", "1-0:1.7.0(286*W)", "1-0:2.7.0(0*W)"], { crc: false });
    const { text } = stream([bytes, bytes]);
    assert.deepEqual(valuesOf(text), {
      "1-3:0.2.8": "50",
      "1-0:1.8.0": "012345.678*kWh",
      "1-0:1.8.1": "012345.678*kWh",
      "1-0:1.8.2": "000000.000*kWh",
      "1-0:1.7.0": "00.286*kW",
      "1-0:2.7.0": "00.000*kW",
    });
    assert.match(JSON.stringify(dsmr.parse(text)), /\b0\.286\b/);
  });

  it("turns a negative power into an export", () => {
    const values = valuesOf(normalized(["1-0:16.7.0(-1500*W)", "1-0:21.7.0(-1500*W)", "1-0:31.7.0(-6.5*A)"]));
    assert.deepEqual(
      ["1.7.0", "2.7.0", "21.7.0", "22.7.0", "31.7.0"].map((code) => values[`1-0:${code}`]),
      ["00.000*kW", "01.500*kW", "00.000*kW", "01.500*kW", "006.50*A"],
    );
  });

  it("adds higher tariffs to the second, so that two make the total", () => {
    const values = valuesOf(normalized([1, 2, 3, 4].map((tariff) => energyLine(tariff, `1.8.${tariff}`))));
    assert.deepEqual(
      [0, 1, 2, 3].map((tariff) => parseFloat(values[`1-0:1.8.${tariff}`])),
      [10, 1, 9, NaN],
    );
  });

  it("puts only the gas meter under 24.2.1, which DSMR-reader books as gas", () => {
    const meter = (channel, type, code) => [
      `0-${channel}:24.1.0(00${type})`,
      `0-${channel}:${code}(250611120000S)(00012.345*m3)`,
    ];
    const text = normalized([energyLine(1), ...meter(1, 3, "24.2.3"), ...meter(2, 7, "24.2.1")]);
    assert.deepEqual(text.match(/^0-\d:24\.2.*\)/gm), [
      "0-1:24.2.1(250611120000S)(00012.345*m3)",
      "0-2:24.2.3(250611120000S)(00012.345*m3)",
    ]);
  });

  it("names the season of a clock that does not", () => {
    const stamps = ["250611120000", "250111120000"].map((time) =>
      valuesOf(normalized([`0-0:1.0.0(${time})`, energyLine(1)])),
    );
    assert.deepEqual(
      stamps.map((values) => values["0-0:1.0.0"]),
      ["250611120000S", "250111120000W"],
    );
  });

  it("sends the guarded total in place of a false one, and applies the multiplier", () => {
    const frames = [100, 100.001, 0, 100.002].map((kwh) => telegram([energyLine(kwh)]));
    const { telegrams } = stream(frames, { meter: { multiplier: 10 } });
    assert.deepEqual(
      telegrams.map((text) => parseFloat(valuesOf(text)["1-0:1.8.0"])),
      [1000, 1000.01, 1000.01, 1000.02],
    );
  });

  it("keeps a meter's header from passing for a line or an end", () => {
    const { text } = stream([telegram([energyLine(1)], { header: "ABC5 1-0:1.7.0(9)!x" })]);
    assert.equal(text.split("\r\n")[0], "/ABC5 1-01.7.09x");
  });
});
