// data/ is a --data folder that release 0.1.0 wrote, on a virtual clock, with its history gzipped afterwards. That release
// got factory data and settings, and then an encrypted telegram every 5 minutes from 30 January to 2 February 2026. The
// power was off from 10:20 to 13:40 on the 31st, and the meter was replaced at 15:05 on the 1st. Last came an update
// that read no meter and was rolled back, and four short boots.
// answers.json has the last telegram's values, and what that release answered at its next start. Never make either anew.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { MemoryFiles } from "#hardware/simulator/files.js";
import { setupPassword } from "#modules/store/factory.js";
import { PASSWORD, startDongle } from "#support/dongle.js";
import { KEY, OTHER_KEY, clockLine, energyLine, seal, stamp, telegram } from "#support/telegrams.js";

const read = (path) => readFileSync(new URL(path, import.meta.url));
const ANSWERS = JSON.parse(read("answers.json"));
const LAST = ANSWERS.last_telegram;
const TOTALS = ANSWERS.history.day.totals;

function releasedFiles() {
  const files = new MemoryFiles();
  for (const name of readdirSync(new URL("data", import.meta.url))) {
    const bytes = read(`data/${name}`);
    files.write(name.replace(/\.gz$/, ""), name.endsWith(".gz") ? gunzipSync(bytes) : bytes);
  }
  return files;
}

/** The same meters' telegram, some minutes after the last. */
function telegramAfter(minutes, { import_kwh, export_kwh, gas_m3 }) {
  const time = Date.parse(LAST.time) + minutes * 60_000;
  const hex = (text) => Buffer.from(text).toString("hex").toUpperCase();
  return telegram([
    clockLine(time),
    `0-0:96.1.1(${hex(LAST.meter_id)})`,
    energyLine(import_kwh),
    energyLine(export_kwh, "2.8.0"),
    "0-1:24.1.0(003)",
    `0-1:96.1.0(${hex(LAST.gas_id)})`,
    `0-1:24.2.1(${stamp(time)})(${gas_m3.toFixed(3).padStart(9, "0")}*m3)`,
  ]);
}

const USED = { import_kwh: 0.25, export_kwh: 0.01, gas_m3: 0.04 };
const withUse = (values) =>
  Object.fromEntries(Object.entries(USED).map(([name, used]) => [name, +(values[name] + used).toFixed(3)]));

describe("a folder that release 0.1.0 wrote", () => {
  let rig;
  const get = (path) => rig.get(path, { password: PASSWORD }).json;
  const send = (minutes, values) =>
    rig.feed(seal(telegramAfter(minutes, values), 1000 + minutes, KEY, OTHER_KEY), 3000);

  beforeEach(() => {
    rig = startDongle({ files: releasedFiles(), wifi: true });
    rig.board.clock.advance(5000);
  });

  it("gives the same settings, beside any that are new", () => {
    const settings = get("/api/settings");
    for (const [group, values] of Object.entries(ANSWERS.settings)) {
      assert.deepEqual(settings[group], { ...settings[group], ...values });
    }
  });

  it("keeps its secrets", () => {
    assert.equal(rig.get("/api/settings", { password: "another password" }).status, 401);
    assert.equal(rig.board.wifi.joined.ssid, "Home");
    assert.equal(rig.dongle.settings.values.mqtt.password, "broker secret");
    assert.equal(setupPassword(rig.board), "label-password");
    send(5, LAST);
    assert.equal(get("/api/reading").integrity, "gcm");
  });

  it("still knows that its meter encrypts", () => {
    rig.feed(telegramAfter(5, LAST));
    assert.equal(get("/api/status").counters.plain_refused, 1);
  });

  it("knows of the short boots and of the update that failed", () => {
    const { supply, update, update_message } = get("/api/status").system;
    const { short_boots, message } = supply;
    assert.deepEqual({ supply: { short_boots, message }, update, update_message }, ANSWERS.system);
  });

  for (const [resolution, answer] of Object.entries(ANSWERS.history)) {
    it(`gives the same rows by the ${resolution}`, () =>
      assert.deepEqual(get(`/api/history?resolution=${resolution}`), answer));
  }

  it("believes the first total under a multiplier that is set before it, and books no step", () => {
    rig.patch({ meter: { multiplier: 40 } });
    send(5, LAST);
    const { electricity, held } = get("/api/reading");
    assert.deepEqual([electricity.energy_import_kwh, held], [+(40 * LAST.import_kwh).toFixed(3), undefined]);
    assert.deepEqual(get("/api/history").totals, TOTALS);
  });

  for (const minutes of [5, 3 * 24 * 60]) {
    it(`books just the energy used since, from a telegram ${minutes} minutes later`, () => {
      send(minutes, withUse(LAST));
      assert.deepEqual(get("/api/history").totals, withUse(TOTALS));
    });

    it(`books nothing for first totals of 0, ${minutes} minutes later, and goes on with the true ones`, () => {
      send(minutes, { import_kwh: 0, export_kwh: 0, gas_m3: 0 });
      assert.deepEqual(get("/api/history").totals, TOTALS);
      send(minutes + 1, withUse(LAST));
      assert.deepEqual(get("/api/history").totals, withUse(TOTALS));
    });
  }
});
