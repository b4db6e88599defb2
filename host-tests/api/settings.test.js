import assert from "node:assert/strict";
import { PASSWORD, startDongle } from "#support/dongle.js";
import { KEY, OTHER_KEY, energyLine, seal, telegram } from "#support/telegrams.js";

const frame = (counter, ...keys) => seal(telegram([energyLine(7)]), counter, ...keys);

describe("the settings route", () => {
  it("never shows, logs or echoes a secret, and takes its own answer back", () => {
    const { patch, get, board } = startDongle();
    const answers = [
      patch({ wifi: { ssid: "Home", password: "wifi-secret" }, meter: { key: KEY } }),
      patch({ meter: { key: `${KEY}0` } }),
      patch({ meter: { [KEY]: 1 } }),
      patch(`{"meter": {"key": ${KEY}}}`),
      get("/api/status"),
    ];
    const said = [...answers.map(({ text }) => text), ...board.logged].join();
    for (const secret of [KEY, "wifi-secret", PASSWORD]) assert.ok(!said.includes(secret));
    assert.equal(answers[0].json.meter.key_set, true);
    assert.deepEqual(patch(answers[0].json).json, answers[0].json);
  });

  for (const [bad, message] of [
    [{ meter: { key: "12 34" } }, /has 4/],
    [{ meter: { key: "00112233445566778899aabbccddeeff" } }, /authentication key/],
    [{ meter: { utc_offset_min: "60" } }, /meter.utc_offset_min must be a whole number/],
    [{ meter: { line: "fast" } }, /one of auto/],
    [{ meter: { utc_offset_min: 2 } }, /meter.utc_offset_min must be .* in steps of 15/],
    [{ meter: { kye: "" } }, /in meter is unknown.*key/],
    [{ meter: 3 }, /meter must be an object/],
    [{ meter: [] }, /JSON object/],
    [{ meter: { key: {} } }, /JSON object/],
    [{ constructor: { name: 1 } }, /section is unknown/],
    [{ wifi: { ssid: "é".repeat(17) } }, /at most 32 bytes/],
    [{ wifi: { ssid: "a\ud800" } }, /half a character/],
    [{ wifi: { ssid: "a", password: "short" } }, /8 to 63/],
  ]) {
    it(`refuses all of a change that holds ${JSON.stringify(bad)}`, () => {
      const { patch } = startDongle();
      const before = patch({}).json;
      const { status, json } = patch({ admin: { protect_readings: true }, ...bad });
      assert.equal(status, 400);
      assert.match(json.error.message, message);
      assert.deepEqual(patch({}).json, before);
    });
  }

  it("gives a verdict on each key at once, from the last frame", () => {
    const { patch, get, feed } = startDongle();
    const tryKeys = (meter) => (patch({ meter }), get("/api/status").json.meter.key_verdict);
    feed(frame(1, KEY, OTHER_KEY));
    assert.equal(tryKeys({}), "key_missing");
    assert.equal(tryKeys({ key: OTHER_KEY }), "key_wrong");
    assert.equal(tryKeys({ key: KEY.toLowerCase() }), "auth_key_wrong");
    assert.equal(tryKeys({ auth_key: OTHER_KEY }), "right");
    assert.equal(get("/api/reading").json.electricity.energy_import_kwh, 7);
    assert.equal(tryKeys({ key: null }), "key_missing");
  });

  it("keeps a key that was set over a restart, and not one that the start was given", () => {
    const first = startDongle({ key: OTHER_KEY });
    assert.equal(first.patch({}).json.meter.key_set, true);
    const second = startDongle({ files: first.board.files });
    assert.equal(second.patch({}).json.meter.key_set, false);
    second.patch({ meter: { key: KEY } });
    const third = startDongle({ files: first.board.files });
    third.feed(frame(1));
    assert.equal(third.get("/api/reading").json.integrity, "gcm");
  });
});
