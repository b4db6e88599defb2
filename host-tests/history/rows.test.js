import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { Household } from "#hardware/simulator/household.js";
import { telegramText } from "#hardware/simulator/meters.js";
import { simulatePast } from "#hardware/simulator/past.js";
import { startDongle } from "#support/dongle.js";
import { DAY, HOUR, House, MINUTE, START } from "./house.js";

describe("the history's rows", () => {
  let house;
  before(
    () =>
      (house = new House()
        .run(10 * HOUR + 10 * MINUTE)
        .restart(40 * DAY + 2 * HOUR)
        .run(DAY)),
  );

  it("share a gap of 40 days evenly over its days, without a peak", () => {
    const { rows } = house.check().history("day");
    assert.equal(rows.length, 42);
    for (const row of rows.slice(1, 40))
      assert.deepEqual([row.import_kwh, row.gap, row.peak_w], [86.4, true, undefined]);
  });

  it("mark only the last one as open", () => {
    for (const resolution of ["quarter", "hour", "day", "month"]) {
      const { rows } = house.history(resolution);
      assert.deepEqual(
        rows.filter(({ open }) => open),
        rows.slice(-1),
      );
    }
  });

  it("add up to the whole wherever a range is cut", () => {
    for (const resolution of ["quarter", "hour", "day", "month"]) {
      const whole = house.history(resolution);
      for (const hours of [0, 5, 10, 10.25, 11, 24, 456, 500.1, 972, 972.25, 973, 984, 996, 996.25, 2000]) {
        const cut = new Date(START + hours * HOUR).toISOString();
        const parts = [house.history(resolution, `&to=${cut}`), house.history(resolution, `&from=${cut}`)];
        const [first, second] = parts.map(({ totals }) => Math.round((totals.import_kwh ?? 0) * 1000));
        assert.deepEqual(
          parts.flatMap(({ rows }) => rows),
          whole.rows,
          `${resolution} ${cut}`,
        );
        assert.equal((first + second) / 1000, whole.totals.import_kwh, `${resolution} ${cut}`);
      }
    }
  });
});

describe("the simulated past", () => {
  it("is marked, has one gap, and joins the live meter without a spike", () => {
    const board = new MemoryBoard(kernels);
    const now = START + 12 * HOUR + 7 * MINUTE;
    simulatePast(board, "smarty", now, 10);
    const rig = startDongle({ board, simulatedPast: true });
    rig.feed(Buffer.from(telegramText("smarty", new Household(), now), "latin1"));
    assert.equal(rig.get("/api/history").json.rows.filter(({ gap }) => gap).length, 1);
    const { simulated, rows } = rig.get("/api/history?resolution=quarter").json;
    assert.deepEqual([simulated, rows.at(-1).open], [true, true]);
    assert.ok(rows.every((row) => row.import_kwh < 5));
  });
});
