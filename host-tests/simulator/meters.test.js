import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { Household } from "#hardware/simulator/household.js";
import { stamp } from "#hardware/simulator/local-time.js";
import { METERS, telegramText } from "#hardware/simulator/meters.js";
import { SimulatedMeter } from "#hardware/simulator/simulated-meter.js";
import { VirtualClock } from "#hardware/simulator/virtual-clock.js";
import { Receiver } from "#modules/meter/receiver.js";

const JUNE = Date.parse("2025-06-11T10:07:30Z");
const DAY = 86_400_000;

describe("the simulated household", () => {
  it("has counters that never fall and that follow its power to within rounding", () => {
    const house = new Household(3);
    const net = ({ importWh, exportWh }) => importWh.total - exportWh.total;
    const first = house.at(JUNE);
    let [before, wattSeconds] = [first, 0];
    for (let at = JUNE + 10_000; at <= JUNE + DAY; at += 10_000) {
      const now = house.at(at);
      wattSeconds += before.powerW * 10;
      assert.ok(now.importWh.total >= before.importWh.total && now.exportWh.total >= before.exportWh.total);
      assert.ok(now.gasLitres >= before.gasLitres && now.waterLitres >= before.waterLitres);
      assert.ok(Math.abs(net(now) - net(first) - wattSeconds / 3600) < 4);
      before = now;
    }
  });

  it("gives the same values whatever was asked before, and others for another seed", () => {
    const house = new Household();
    house.at(JUNE + 400 * DAY);
    assert.deepEqual(house.at(JUNE), new Household().at(JUNE));
    assert.notDeepEqual(house.at(JUNE), new Household(2).at(JUNE));
  });

  it("uses what a family does in a year, and exports mostly in summer", () => {
    const house = new Household();
    const used = (pick, from, days) => (pick(house.at(from + days * DAY)) - pick(house.at(from))) / 1000;
    const exported = (usage) => usage.exportWh.total;
    for (const [pick, least, most] of [
      [(usage) => usage.importWh.total, 1500, 4500],
      [exported, 1000, 4500],
      [(usage) => usage.gasLitres, 500, 2000],
      [(usage) => usage.waterLitres, 50, 200],
    ]) {
      const year = used(pick, JUNE, 365);
      assert.ok(year > least && year < most, `${pick}: ${year}`);
    }
    assert.ok(used(exported, JUNE, 30) > 4 * used(exported, JUNE + 183 * DAY, 30));
  });
});

describe("a simulated telegram", () => {
  for (const [name, model] of Object.entries(METERS)) {
    it(`of ${name} reads back as the household's values`, () => {
      const house = new Household();
      const receiver = new Receiver(kernels, { utcOffsetMin: model.offsetMin });
      receiver.fill((into) => Buffer.from(telegramText(name, house, JUNE)).copy(into));
      const { integrity, electricity, timestamp } = receiver.next(true).reading;
      assert.equal(integrity, model.crc ? "crc" : "none");
      assert.equal(electricity.energy_import_kwh, house.at(JUNE).importWh.total / 1000);
      assert.ok(Math.abs(electricity.power_w - house.at(JUNE).powerW) < (name === "dsmr2" ? 10 : 1));
      if (name !== "dsmr2") assert.equal(Date.parse(timestamp), JUNE);
    });
  }

  it("tells the two hours of the October night apart", () => {
    assert.equal(stamp(Date.parse("2025-10-26T00:30:00Z"), 60), "251026023000S");
    assert.equal(stamp(Date.parse("2025-10-26T01:30:00Z"), 60), "251026023000W");
    assert.equal(stamp(Date.parse("2025-03-30T01:00:00Z"), 120), "250330040000S");
  });
});

describe("a simulated meter's wire", () => {
  function wire(meter, options) {
    const clock = new VirtualClock();
    const port = new SimulatedMeter({ meter, clock, utcMs: JUNE, ...options });
    const hear = (ms) => {
      clock.advance(ms);
      const bytes = Buffer.alloc(20_000);
      return bytes.toString("latin1", 0, port.read(bytes));
    };
    return { port, hear };
  }

  it("carries telegrams only while the request line is high", () => {
    const { port, hear } = wire("dsmr4");
    assert.equal(hear(30_000), "");
    port.request(true);
    assert.equal(hear(25_000).match(/!/g).length, 3);
    port.request(false);
    assert.equal(hear(30_000), "");
  });

  it("delivers 96 bytes in 100 ms at 9600 baud", () => {
    const { port, hear } = wire("dsmr2");
    port.configure({ baud: 9600, format: "7E1", inverted: true });
    port.request(true);
    assert.match(hear(150), /^\/SIM5/);
    assert.equal(hear(100).length, 96);
  });

  it("gives garbage at the wrong speed or polarity", () => {
    for (const { port, hear } of [wire("dsmr2"), wire("dsmr5", { inverted: false })]) {
      port.request(true);
      const heard = hear(1000);
      assert.ok(heard.length > 100 && !heard.includes("1.8."));
    }
  });

  it("counts what its buffer cannot hold", () => {
    const { port, hear } = wire("dsmr5", { bufferSize: 1000 });
    port.request(true);
    assert.equal(hear(5000).length, 1000);
    assert.equal(port.overflows(), 4);
  });
});
