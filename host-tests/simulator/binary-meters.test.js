import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { sealOf } from "#hardware/node/seal.js";
import { BINARY_METERS } from "#hardware/simulator/binary-meters.js";
import { Household } from "#hardware/simulator/household.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { simulatePast } from "#hardware/simulator/past.js";
import { SimulatedMeter } from "#hardware/simulator/simulated-meter.js";
import { simulatedMessage } from "#support/binary-messages.js";
import { startDongle } from "#support/dongle.js";
import { hex, KEY, kinds, readings, receive } from "#support/telegrams.js";

const HOUR = Date.parse("2025-06-11T19:00:00Z");
const HOUR_MS = 3_600_000;
const house = new Household();

describe("a simulated binary meter", () => {
  it("in Norway tells its power four times in 10 s, its voltages once, and its totals once an hour", () => {
    const hour = Array.from({ length: HOUR_MS / 2500 }, (_, at) => simulatedMessage("norway", HOUR + 2500 * at + 77));
    const all = readings(receive(hour));
    const totals = all.filter(({ electricity }) => electricity.energy_import_kwh !== undefined);
    const long = all.filter(({ electricity }) => electricity.voltage_l3_v > 200);
    assert.deepEqual([all.length, long.length, totals.length], [1440, 360, 1]);
    assert.equal(all[1].electricity.power_import_w, house.at(HOUR + 2577).powerW);
    assert.equal(totals[0].electricity.energy_import_kwh, Math.floor(house.at(HOUR).importWh.total / 10) / 100);
    assert.match(totals[0].timestamp, /^2025-06-11T21:00:00/);
  });

  it("in Austria sends two M-Bus frames, encrypted without a tag", () => {
    const wire = simulatedMessage("austria", HOUR);
    assert.match(wire.toString("hex"), /^68fafa6853ff000167db08.{16}81f820/);
    const outcomes = receive([wire], { key: hex(KEY) });
    assert.deepEqual(kinds(outcomes), ["part", "reading"]);
    const { timestamp, electricity } = outcomes[1].reading;
    const { importWh, powerW } = house.at(HOUR);
    assert.deepEqual(
      [timestamp, electricity.energy_import_kwh, electricity.power_w],
      ["2025-06-11T21:00:00+02:00", importWh.total / 1000, powerW],
    );
  });

  for (const meter of Object.keys(BINARY_METERS)) {
    it(`in ${meter} goes on from its simulated past without a gap`, () => {
      const board = new MemoryBoard(kernels);
      const utcMs = HOUR + 20 * 60_000;
      board.port = new SimulatedMeter({ meter, clock: board.clock, utcMs, seal: sealOf(meter, KEY), fixedLine: true });
      board.system.utcMs = () => utcMs + board.clock.now();
      simulatePast(board, meter, utcMs, 2);
      const rig = startDongle({ board, key: sealOf(meter) && KEY, simulatedPast: true });
      board.clock.advance(2 * HOUR_MS);
      const [from, to] = [-3, 2].map((hours) => HOUR + hours * HOUR_MS);
      const range = `from=${new Date(from).toISOString()}&to=${new Date(to).toISOString()}`;
      const { rows } = rig.get(`/api/history?resolution=hour&${range}`).json;
      assert.equal(rows.length, 5);
      rows.forEach((row, at) => {
        const [before, after] = [at, at + 1].map((hours) => house.at(from + hours * HOUR_MS).importWh.total);
        assert.ok(Math.abs(1000 * row.import_kwh - (after - before)) <= 10, JSON.stringify(row));
      });
    });
  }
});
