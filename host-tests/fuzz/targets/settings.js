// PATCH bodies, and what a start finds in the storage: raw, and under a right CRC.
import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { packRecord } from "#modules/store/record.js";
import { DEFAULTS, FIELDS } from "#modules/store/schema.js";
import { SettingsStore } from "#modules/store/settings.js";
import { PASSWORD } from "#support/dongle.js";
import { simulatedTelegram } from "#support/fed-dongle.js";
import { BROKER } from "#support/mqtt.js";
import { KEY, OTHER_KEY } from "#support/telegrams.js";
import { startRig } from "../rig.js";

const TELEGRAM = simulatedTelegram("smarty");
const SECTIONS = {
  admin: { password: PASSWORD, protect_readings: false, host_name: "meter.example" },
  wifi: { ssid: "Caf\u00e9", password: "sunny-kitchen", tx_power_dbm: 8 },
  meter: { ...DEFAULTS.meter, key: KEY, auth_key: OTHER_KEY },
  mqtt: { ...DEFAULTS.mqtt, enabled: true, host: BROKER, username: "user", password: "secret", topic: "home/p1" },
  raw_tcp: { enabled: true, port: 8088 },
  blue_xml: { enabled: true, port: 8089, http: true },
  homewizard: { enabled: true },
  capacity: { limit_w: 7000 },
};
const BODIES = [SECTIONS, ...Object.entries(SECTIONS).map((pair) => Object.fromEntries([pair]))].map((body) =>
  JSON.stringify(body),
);
const STORED = JSON.stringify({ ...SECTIONS, admin: { password: `100:${KEY}:${KEY}${KEY}` } });
const pack = (payload) => packRecord(kernels, { version: 1, payload });

export const seeds = {
  patch: [...BODIES, ' { "mqtt" : { "topic" : "\\u00e9\\n\\ud83d\\ude00" , "port" : 1.883e3 , "host" : null } } '],
  stored: [STORED, ...BODIES.slice(2)],
  raw: [pack(Buffer.from(STORED))],
};
export const dictionary = [
  ...[...FIELDS.values()].flatMap(({ section, name }) => [section, name]),
  ...'{ } [ ] , : "" {} [] null true false \\u0000 \\ud800 \\u \\" 80 8089 homeassistant key_set 9600_7e1 a..b # $ /'.split(
    " ",
  ),
];

function assertWorks(rig) {
  rig.send(TELEGRAM);
  assert.equal(rig.dongle.meter.latest?.reading.meter.version, "42", "A good telegram is not read.");
  for (const path of ["/api/status", "/api/reading", "/api/history", "/api/capacity"]) rig.fetch(path, [200, 401]);
}

export function start(draw) {
  const rig = startRig(draw);
  const { settings } = rig.dongle;

  function patch(body) {
    const before = settings.values;
    const { status, json } = rig.request("PATCH", "/api/settings", { body, password: PASSWORD });
    assert.ok([200, 400, 413].includes(status), `A PATCH gives ${status}.`);
    if (status !== 200) {
      assert.equal(settings.values, before, "A refused PATCH has changed the settings.");
      // The JSON reader passes on the message of whatever was thrown in it.
      assert.doesNotMatch(json.error.message, /undefined|is not a|call stack/);
    } else {
      JSON.parse(body);
      assert.deepEqual(new SettingsStore(rig.board).values, settings.values, "A restart would change the settings.");
      rig.fetch("/api/status", [200, 401]);
      rig.sendGood();
    }
    rig.restore();
    rig.assertServes();
    return json.error?.message.replace(/\d/g, "").slice(0, 80);
  }

  function boot(record) {
    const prepare = (board) => (draw(2) ? board.withWifi() : board).storage.write("settings.a", record);
    const booted = startRig(draw, { prepare, outputs: false });
    const { values } = booted.dongle.settings;
    assertWorks(booted);
    const { status } = booted.request("GET", "/api/settings", { password: PASSWORD });
    assert.ok(status === 200 || status === 401, `The settings give ${status}.`);
    booted.restore();
    booted.assertServes();
    return Object.keys(values).filter((section) => values[section] !== DEFAULTS[section]);
  }

  return (bytes, kind) => (kind === "patch" ? patch(bytes) : boot(kind === "raw" ? bytes : pack(bytes)));
}
