import assert from "node:assert/strict";
import { NOON, meterAt, midQuarter, powerLine } from "#support/capacity.js";
import { startDongle } from "#support/dongle.js";
import { energyLine } from "#support/telegrams.js";

function start(options, origin = NOON) {
  const rig = startDongle(options);
  return {
    ...rig,
    /** A reading, so many minutes after the origin. */
    at: (minutes, wh, watts, more) => rig.feed(meterAt(origin + Math.round(minutes * 60_000), wh, watts, more)),
    expect(expected) {
      const { status, json, text } = rig.get("/api/capacity");
      assert.equal(status, 200, text);
      assert.deepEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, json[name]])), expected);
    },
    refusal() {
      const { status, json, text } = rig.get("/api/capacity");
      assert.equal(status, 503, text);
      return json.error.code;
    },
  };
}

describe("GET /api/capacity", () => {
  it("starts a quarter at the present power, with the whole limit left", () => {
    const { at, expect } = start();
    at(0, 1000, 2000);
    expect({ elapsed_s: 0, average_w: 2000, projected_w: 2000, headroom_w: 7000, estimated: undefined });
    expect({ month_peak_w: 0, month_peak_at: undefined, month_excess_kwh: 0 });
  });

  it("gives every figure in the middle of a quarter", () => {
    const { feed, get } = start();
    feed(midQuarter());
    // 300 Wh so far; 6 kW for 10 minutes adds 1000; 1450 of 1750 are left.
    assert.deepEqual(get("/api/capacity").json, {
      quarter_start: "2026-01-15T12:00:00+01:00",
      elapsed_s: 300,
      limit_w: 7000,
      source: "dongle",
      average_w: 3600,
      projected_w: 5200,
      headroom_w: 8700,
      month_peak_w: 8000,
      month_peak_at: "2026-01-15T11:45:00+01:00",
      month_excess_kwh: 0.25,
    });
  });

  it("counts a quarter for the month only once it has ended", () => {
    const { at, expect } = start();
    at(0, 1000, 3600);
    at(899 / 60, 1899, 3600);
    expect({ elapsed_s: 899, average_w: 3600, projected_w: 3600, headroom_w: 851 * 3600, month_peak_w: 0 });
    at(901 / 60, 1901, 3600);
    expect({ quarter_start: "2026-01-15T12:15:00+01:00", elapsed_s: 1, average_w: 3600, month_peak_w: 3600 });
  });

  it("does not set export against import", () => {
    const { at, expect } = start();
    const exporting = (kwh) => [energyLine(kwh, "2.8.0"), powerLine(4000, "2.7.0")];
    at(0, 1000, 0, exporting(5));
    at(10, 1100, 0, exporting(5.5));
    expect({ average_w: 600, projected_w: 400, headroom_w: 19_800 });
  });

  it("has no headroom once the limit is passed", () => {
    const { at, expect } = start();
    at(0, 1000, 12_000);
    at(10, 3000, 0);
    expect({ average_w: 12_000, projected_w: 8000, headroom_w: 0, month_excess_kwh: 0 });
  });

  it("projects the average for a meter that sends no power", () => {
    const { at, expect } = start();
    at(0, 1000);
    at(5, 1100);
    expect({ average_w: 1200, projected_w: 1200 });
  });

  it("estimates a quarter that it joined, without taking one Wh for a peak", () => {
    const { at, expect } = start();
    at(10, 1000, 300);
    expect({ average_w: 300, projected_w: 300, headroom_w: 20_400, estimated: true });
    at(10 + 1 / 60, 1001, 300);
    expect({ average_w: 300, projected_w: 300 });
    at(12, 1040, 300);
    expect({ average_w: 1200, projected_w: 1020, headroom_w: 30_200, estimated: true });
    at(16, 1120, 300);
    expect({ average_w: 1200, estimated: undefined });
  });

  it("loses nothing in a restart", () => {
    const before = start();
    before.feed(midQuarter());
    const { at, expect } = start({ files: before.board.files });
    at(10, 3800, 1200);
    expect({ average_w: 4800, projected_w: 3600, headroom_w: 11_400, estimated: undefined });
    expect({ month_peak_w: 8000, month_excess_kwh: 0.25 });
  });

  it("waits for the sum of a long month after a restart", () => {
    const before = start();
    for (let n = 0; n <= 800; n++) before.at(15 * n, 1000 + 2000 * n + (n > 400 ? 500 : 0), 8000);
    const { board, expect } = start({ files: before.board.files });
    board.port.feed(meterAt(NOON + 800 * 900_000 + 1000, 1_601_502, 8000));
    board.clock.advance(10);
    expect({ month_peak_w: 10_000, month_peak_at: "2026-01-19T16:00:00+01:00", month_excess_kwh: 200.5 });
  });

  for (const [midnight, last, first] of [
    [Date.UTC(2026, 0, 31, 23), "2026-01-31T23:30:00+01:00", "2026-02-01T00:00:00+01:00"],
    [Date.UTC(2026, 5, 30, 22), "2026-06-30T23:30:00+02:00", "2026-07-01T00:00:00+02:00"],
  ]) {
    it(`starts a new month at ${first}`, () => {
      const { at, expect } = start({}, midnight);
      at(-30, 1000, 0);
      at(-15, 3000, 0);
      expect({ month_peak_w: 8000, month_peak_at: last, month_excess_kwh: 0.25 });
      at(0, 6000, 0);
      expect({ quarter_start: first, month_peak_w: 0, month_peak_at: undefined, month_excess_kwh: 0 });
      at(15, 6100, 0);
      expect({ month_peak_w: 400, month_peak_at: first });
    });
  }

  it("works the whole month out again for another limit, at once", () => {
    const { feed, patch, expect } = start();
    feed(midQuarter());
    patch({ capacity: { limit_w: 3000 } });
    expect({ limit_w: 3000, headroom_w: 2700, month_peak_w: 8000, month_excess_kwh: 1.25 });
  });

  it("takes no peak and no average from a gap", () => {
    const { at, expect } = start();
    at(0, 1000, 400);
    at(15, 1100, 400);
    at(185, 40_000, 600);
    expect({ average_w: 600, estimated: true, month_peak_w: 400, month_excess_kwh: 0 });
    at(195, 40_100, 600);
    at(210, 40_300, 600);
    expect({ estimated: undefined, month_peak_w: 800, month_excess_kwh: 0 });
  });

  const PEAK = "1-0:1.6.0(260103184500W)(05.120*kW)";

  it("uses a Belgian meter's own average and peak", () => {
    const { at, expect } = start();
    at(5, 1000, 3000, [powerLine(1000, "1.4.0"), PEAK]);
    // 1 kW over the whole quarter is 250 Wh.
    expect({ source: "meter", average_w: 1000, projected_w: 3000, headroom_w: 9000, estimated: undefined });
    expect({ month_peak_w: 5120, month_peak_at: "2026-01-03T18:45:00+01:00" });
  });

  it("keeps to its own peak for a meter without an average", () => {
    const { at, expect } = start();
    at(0, 1000, 0, [PEAK]);
    at(15, 1100, 0, [PEAK]);
    expect({ source: "dongle", month_peak_w: 400 });
  });

  it("refuses without an import total", () => {
    for (const more of [[], [energyLine(5, "2.8.0")], [powerLine(1000, "1.4.0")]]) {
      const { at, refusal } = start();
      at(5, undefined, 500, more);
      assert.equal(refusal(), "no_import");
    }
  });

  it("gives no old figures while the import total is missing or not believed", () => {
    for (const wh of [undefined, 0, 900_000_000]) {
      const { feed, at, refusal, expect } = start();
      feed(midQuarter());
      at(6, wh, 6000);
      assert.equal(refusal(), "no_import");
      at(10, 3800, 1200);
      expect({ average_w: 4800 });
    }
  });

  it("gives the meter's state before it sends and when it is silent", () => {
    const { at, board, get, refusal } = start();
    assert.equal(refusal(), "waiting");
    at(0, 1000, 500);
    board.clock.advance(60_000);
    assert.equal(refusal(), get("/api/status").json.meter.state);
  });
});
