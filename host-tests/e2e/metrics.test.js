import assert from "node:assert/strict";
import { startBridge } from "#support/bridge.js";
import { dongleReading, simulatedTelegram } from "#support/fed-dongle.js";
import { startFirmware } from "#support/firmware.js";
import { HOSTILE, seriesOf } from "#support/metrics.js";

const ofMeter = (text) => [...seriesOf(text)].filter(([name]) => !name.startsWith("p1_dongle_"));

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
