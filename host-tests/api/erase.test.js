import assert from "node:assert/strict";
import { DEFAULTS } from "#modules/store/schema.js";
import { PASSWORD, startDongle } from "#support/dongle.js";
import { KEY, energyLine, seal, telegram } from "#support/telegrams.js";

const OF_THE_METER = ["ledger", "number_forms", "authenticated", "line"];
const erase = (rig, body) => rig.request("POST", "/api/erase", { body, password: PASSWORD });

describe("POST /api/erase", () => {
  it("leaves no setting, no history and nothing of the meter, also after the dongle has closed", () => {
    const rig = startDongle();
    const { storage, flash, system, clock, files } = rig.board;
    rig.patch({ meter: { key: KEY }, prices: { month: 9 } });
    for (const counter of [1, 2, 3, 4]) rig.feed(seal(telegram([energyLine(7)]), counter), 1000);
    storage.write("number_forms", Uint8Array.of(1, 0));
    storage.write("line", Uint8Array.of(1, 7));
    flash.write(flash.size - 1, Uint8Array.of(1));
    const kept = () => OF_THE_METER.filter((key) => storage.read(key));
    assert.deepEqual(kept(), OF_THE_METER);

    assert.deepEqual(erase(rig, { confirm: "erase" }).json, { restarting: true });
    assert.equal(system.restarts, 0);
    clock.advance(20_000);
    rig.dongle.close();
    assert.deepEqual([system.restarts, kept()], [1, []]);
    assert.ok(flash.read(0, flash.size).every((byte) => byte === 0xff));
    assert.deepEqual(startDongle({ files }).dongle.settings.values, DEFAULTS);
  });

  it("erases nothing without the word, or if the storage fails", () => {
    const rig = startDongle();
    rig.patch({});
    for (const body of ["", {}, { confirm: true }, { confirm: "erase", only: "history" }])
      assert.equal(erase(rig, body).status, 400);
    rig.board.storage.write = () => assert.fail("broken");
    assert.equal(erase(rig, { confirm: "erase" }).status, 500);
    rig.board.clock.advance(20_000);
    assert.deepEqual([rig.dongle.settings.claimed, rig.board.system.restarts], [true, 0]);
  });
});
