import assert from "node:assert/strict";
import { NOON, meterAt } from "#support/capacity.js";
import { startDongle } from "#support/dongle.js";
import { stamp } from "#support/telegrams.js";
import { DAY, House, MINUTE, telegramAt } from "./house.js";

describe("the history, between two readings", () => {
  /** Three days, a clock that is ten days ahead for two readings, and eight readings after it. */
  function afterJump(feed) {
    const house = new House(15 * MINUTE).run(3 * DAY).run(30 * MINUTE, (time) => ({ clock: stamp(time + 10 * DAY) }));
    feed(
      house.rig,
      [1, 2, 3, 4, 5, 6, 7, 8].map((count) => telegramAt(house.time + count * house.period)),
    );
    house.time += 8 * house.period;
    return house;
  }

  it("undoes a jump in the background, and ends the same when readings leave it no time", () => {
    let wasBusy = false;
    const live = afterJump((rig, telegrams) => {
      for (const bytes of telegrams) {
        rig.feed(bytes, 0);
        for (let ms = 0; ms < 200; ms++) {
          rig.board.clock.advance(1);
          wasBusy ||= rig.dongle.history.busy;
        }
      }
    });
    const hurried = afterJump((rig, telegrams) => rig.feed(Buffer.concat(telegrams), 200));
    assert.ok(wasBusy);
    live.checkRecording();
    assert.deepEqual(hurried.history("quarter"), live.history("quarter"));
    assert.deepEqual(hurried.history("day"), live.history("day"));
  });

  it("still calls the very first quarter estimated after a restart", () => {
    const first = startDongle();
    first.feed(meterAt(NOON + 5 * MINUTE, 1000, 3600));
    const { feed, get } = startDongle({ files: first.board.files });
    feed(meterAt(NOON + 7 * MINUTE, 1120, 3600));
    feed(meterAt(NOON + 9 * MINUTE, 1240, 3600));
    const { estimated, average_w } = get("/api/capacity").json;
    assert.deepEqual([estimated, average_w], [true, 3600]);
  });

  it("says that it waits for a meter that has lost its clock, and gives no old figures", () => {
    const { feed, get } = startDongle();
    feed(meterAt(NOON, 1000, 0));
    feed(meterAt(undefined, 1000, 0));
    const { state, message } = get("/api/status").json.history;
    assert.equal(state, "no_time");
    assert.match(message, /lost its clock/);
    assert.equal(get("/api/capacity").json.error.code, "no_time");
    feed(meterAt(NOON + MINUTE, 1000, 0));
    assert.equal(get("/api/capacity").status, 200);
  });
});
