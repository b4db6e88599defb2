// Faults that the fuzzer has found.
import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { matchesPassword } from "#modules/store/password.js";
import { packRecord } from "#modules/store/record.js";
import { DEFAULTS } from "#modules/store/schema.js";
import { SettingsStore } from "#modules/store/settings.js";
import { hex, KEY, kinds, OTHER_KEY, readings, receive, seal, telegram } from "#support/telegrams.js";

describe("frames that are accepted unverified", () => {
  const options = { key: hex(KEY), acceptUnverified: true };
  const frame = (watts) => seal(telegram([`1-0:1.7.0(${watts}*W)`]), watts, KEY, OTHER_KEY);

  it("do not cost the next frame when they are cut behind their CRC", () => {
    for (let lost = 1; lost <= 20; lost++) {
      const outcomes = receive([frame(1).subarray(0, -lost), frame(2)], options);
      assert.equal(readings(outcomes).at(-1).electricity.power_w, 2, `${lost} bytes lost`);
    }
  });

  it("give readings alone, whatever their tags hold", () => {
    const frames = Array.from({ length: 300 }, (_, index) => frame(index + 1));
    assert.deepEqual(kinds(receive(frames, options)), Array(300).fill("reading"));
  });
});

describe("stored settings that this release would refuse", () => {
  function storeWith(sections) {
    const board = new MemoryBoard(kernels);
    const payload = kernels.bytes(JSON.stringify(sections));
    board.storage.write("settings.a", packRecord(kernels, { version: 1, payload }));
    return { board, store: new SettingsStore(board) };
  }

  it("give way to their defaults, are named in the log, and cost no other setting", () => {
    const meter = { key: "ABCD", auth_key: "no hex", utc_offset_min: 1e15, line: "4800_8n2" };
    const { board, store } = storeWith({ meter, mqtt: { port: 1.5, topic: "#", host: "broker" } });
    assert.deepEqual(store.values, { ...DEFAULTS, mqtt: { ...DEFAULTS.mqtt, host: "broker" } });
    assert.equal(board.logged.length, 6);
    assert.match(board.logged[0], /meter\.key/);
    assert.doesNotMatch(board.logged.join(), /ABCD/);
  });

  it("outlast a change of another setting, for the release that stored them", () => {
    const { board, store } = storeWith({ meter: { line: "4800_8n2" } });
    store.change([["meter.summer_time", false]]);
    assert.match(kernels.text(board.storage.read("settings.a")), /4800_8n2/);
  });

  it("keep the dongle claimed, and do not hold it up, if the password asks for endless rounds", () => {
    const { store } = storeWith({ admin: { password: "1e999:00:00" } });
    const counting = { ...kernels, sha256: () => assert.fail("It starts to hash.") };
    assert.ok(store.claimed);
    assert.equal(matchesPassword(counting, store.values.admin.password, "a guess"), false);
  });
});
