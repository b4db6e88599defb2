// A house that draws 3.6 kW, feeds in 360 W and burns 360 litres an hour, read by the whole firmware.
import assert from "node:assert/strict";
import { startDongle } from "#support/dongle.js";
import { energyLine, stamp, telegram } from "#support/telegrams.js";

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
export const START = Date.parse("2026-02-10T00:00:00+01:00");
const hex = (text) => Buffer.from(text).toString("hex");

export const gasLines = (at, litres, id = "G1", channel = 1) => [
  `0-${channel}:24.1.0(003)`,
  `0-${channel}:96.1.0(${hex(id)})`,
  `0-${channel}:24.2.1(${stamp(at)})(${(litres / 1000).toFixed(3).padStart(9, "0")}*m3)`,
];
export const whAt = (time) => 20_000_000 + (time - START) / SECOND;
export const litresAt = (time) => 3_000_000 + Math.floor((time - START) / 10_000);

export function telegramAt(time, { clock = stamp(time), wh = whAt(time), id = "E1", more = [] } = {}) {
  return telegram([
    ...(clock ? [`0-0:1.0.0(${clock})`] : []),
    `0-0:96.1.1(${hex(id)})`,
    energyLine(wh / 1000),
    energyLine(Math.floor(whAt(time) / 10) / 1000, "2.8.0"),
    ...more,
  ]);
}

export class House {
  constructor(period = 5 * MINUTE, start = START, options = {}) {
    Object.assign(this, { period, start, time: start - period, options, rig: startDongle(options) });
  }

  /** Sends a telegram each period, for so long. `fault` gives what differs from a sound one. */
  run(ms, fault = () => ({})) {
    for (const end = this.time + Math.max(ms, this.period); this.time < end;) {
      this.time += this.period;
      this.rig.board.clock.jump(this.period - 20);
      this.rig.feed(telegramAt(this.time, fault(this.time, this.rig)), 20);
    }
    return this;
  }

  once(fault) {
    return this.run(0, fault);
  }

  restart(offMs = 0) {
    this.time += offMs;
    this.rig = startDongle({ ...this.options, files: this.rig.board.files });
    return this;
  }

  get state() {
    return this.rig.dongle.history.status.state;
  }

  history(resolution, query = "") {
    return this.rig.get(`/api/history?resolution=${resolution}${query}`).json;
  }

  /** No spike, rows in order, and the same totals at each resolution: the counter's rise, less at most `lostMs` of it. */
  check(lostMs = 0) {
    const used = (this.time - this.start) / SECOND;
    const { totals } = this.history("day");
    const wh = Math.round(totals.import_kwh * 1000);
    assert.ok(wh <= used && wh >= used - lostMs / SECOND, `${wh} Wh counted of ${used}`);
    for (const [resolution, most] of Object.entries({ quarter: 1.03, hour: 3.9, day: Infinity, month: Infinity })) {
      const answer = this.history(resolution);
      assert.deepEqual(answer.totals, totals, resolution);
      let before = -Infinity;
      for (const row of answer.rows) {
        assert.ok(!(row.import_kwh > most) && !(row.peak_w > 4120), `${resolution} ${JSON.stringify(row)}`);
        assert.ok(Date.parse(row.start) > before, row.start);
        before = Date.parse(row.start);
      }
      if (most < Infinity) continue;
      assert.equal(Math.round(answer.rows.reduce((sum, row) => sum + (row.import_kwh ?? 0) * 1000, 0)), wh);
    }
    return this;
  }

  /** It records, and the history ends now. */
  checkRecording() {
    assert.equal(this.state, "recording");
    const last = this.history("hour").rows.at(-1);
    assert.ok(Math.abs(this.time - Date.parse(last.start)) <= HOUR, last.start);
    return this;
  }
}
