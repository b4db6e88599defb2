import assert from "node:assert/strict";
import { startBridge } from "#support/bridge.js";
import { dongleReading, simulatedTelegram } from "#support/fed-dongle.js";
import { startFirmware } from "#support/firmware.js";
import { midQuarter } from "#support/capacity.js";
import { HOSTILE, seriesOf } from "#support/metrics.js";

const ofMeter = (text) => [...seriesOf(text)].filter(([name]) => !/^p1_(dongle|capacity)_/.test(name));

describe("the firmware's /metrics", () => {
  let bridge, firmware;

  beforeEach(async () => {
    bridge = await startBridge();
    firmware = await startFirmware(["--input", bridge.url]);
  });

  afterEach(async () => {
    await firmware?.stop();
    await bridge.close();
  });

  const scrape = async () => (await fetch(`${firmware.url}/metrics`)).text();

  it("has the health counters before any telegram", async () => {
    const response = await fetch(`${firmware.url}/metrics`);
    assert.match(response.headers.get("content-type"), /^text\/plain; version=0\.0\.4/);
    const series = seriesOf(await response.text());
    assert.deepEqual([series.get("p1_meter_up"), series.get("p1_dongle_readings_total")], [0, 0]);
  });

  it("has the figures of /api/capacity, and the history's state", async () => {
    await bridge.send(midQuarter());
    await firmware.waitFor("/api/capacity", ({ elapsed_s }) => elapsed_s === 300);
    const series = seriesOf(await scrape());
    const watts = ["average", "projected", "headroom", "month_peak"].map((name) =>
      series.get(`p1_capacity_${name}_watts`),
    );
    assert.deepEqual(watts, [3600, 5200, 8700, 8000]);
    assert.equal(series.get('p1_dongle_history_state{state="recording"}'), 1);
  });

  for (const [name, bytes] of [
    ["a Smarty", simulatedTelegram("smarty")],
    ["hostile text", HOSTILE],
  ]) {
    it(`gives three clients at once what the memory board gives for ${name}`, async () => {
      await bridge.send(bytes);
      await firmware.waitFor("/api/reading");
      const expected = ofMeter(dongleReading(bytes).get("/metrics").text);
      for (const text of await Promise.all([scrape(), scrape(), scrape()])) assert.deepEqual(ofMeter(text), expected);
    });
  }
});
