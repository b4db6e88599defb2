import assert from "node:assert/strict";
import { DAY, HOUR, House, MINUTE, SECOND, START, gasLines, litresAt, whAt } from "./house.js";

describe("the history and the meter's counters", () => {
  for (const period of [10 * SECOND, 5 * MINUTE, 15 * MINUTE]) {
    describe(`with a telegram each ${period / SECOND} s`, () => {
      const begin = () => new House(period, START + 200 * SECOND).run(HOUR);

      for (const by of [-19_000_000, 50_000_000]) {
        for (const id of ["E1", "E2"]) {
          it(`goes on with a meter that stands ${by} Wh off, under ${id === "E1" ? "the same" : "a new"} id`, () => {
            const replaced = (time) => ({ id, wh: whAt(time) + by });
            const lost = id === "E1" ? Math.max(30 * MINUTE, 3 * period) : period;
            begin()
              .run(2 * HOUR, replaced)
              .check(lost)
              .checkRecording();
            begin()
              .restart(DAY)
              .run(2 * HOUR, replaced)
              .check(DAY + 15 * MINUTE + lost)
              .checkRecording();
          });
        }
      }

      for (const wh of [0, 1000, 25_000_000, 999_999_999]) {
        it(`leaves out a total of ${wh} Wh, also as the first after a restart or a week without power`, () => {
          const wild = () => ({ wh });
          begin().once(wild).run(HOUR).check().checkRecording();
          begin()
            .restart()
            .once(wild)
            .run(2 * HOUR)
            .check()
            .checkRecording();
          begin()
            .restart(7 * DAY)
            .once(wild)
            .run(2 * HOUR)
            .check()
            .checkRecording();
        });
      }

      it("never believes 0, however long it lasts", () => {
        begin()
          .run(3 * HOUR, () => ({ wh: 0 }))
          .run(HOUR)
          .check()
          .checkRecording();
      });
    });
  }

  describe("of gas", () => {
    const hourOf = (time) => time - (time % HOUR);
    const hourly = (time) => ({ more: gasLines(hourOf(time), litresAt(hourOf(time))) });
    const begin = () => new House().run(3 * HOUR, hourly);
    function checkGas(house, lostHours = 0) {
      const litres = Math.round(house.check().history("day").totals.gas_m3 * 1000);
      assert.equal(litres, litresAt(hourOf(house.time)) - litresAt(START) - 360 * lostHours);
      for (const row of house.history("hour").rows) assert.ok(!(row.gas_m3 > 0.72), JSON.stringify(row));
    }

    it("counts an hourly meter", () => checkGas(begin().run(DAY, hourly)));

    it("counts what is reported half a day late in the day, and in no hour", () => {
      const house = begin();
      const stuck = hourly(house.time);
      checkGas(house.run(12 * HOUR, () => stuck).run(3 * HOUR, hourly));
    });

    it("passes over a meter that has stopped on a lower channel", () => {
      const both = (time) => ({
        more: [...gasLines(START - 90 * DAY, 7000, "G0"), ...gasLines(hourOf(time), litresAt(hourOf(time)), "G1", 2)],
      });
      checkGas(new House().run(5 * HOUR, both));
    });

    it("goes on with a new meter", () => {
      const fresh = (time) => ({ more: gasLines(hourOf(time), litresAt(hourOf(time)) - 2_999_000, "G2") });
      checkGas(begin().run(4 * HOUR, fresh), 1);
    });

    for (const litres of [0, 90_000_000]) {
      it(`leaves out one sample of ${litres} litres that is the first after a restart`, () => {
        const wild = (time) => ({ more: gasLines(hourOf(time), litres) });
        checkGas(
          begin()
            .restart()
            .run(HOUR, wild)
            .run(6 * HOUR, hourly),
        );
      });
    }
  });
});
