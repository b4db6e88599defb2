import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { transformSync } from "esbuild";
import fc from "fast-check";

// The build keeps no JavaScript of web/ but the bundle.
const source = readFileSync(new URL("../../web/costs/bill.ts", import.meta.url), "utf8");
const { code } = transformSync(source, { loader: "ts" });
const { billOf, centsOf, daysAbove, excessOf, quartersOf, totalOf } = await import(
  `data:text/javascript,${encodeURIComponent(code)}`
);

const row = (date, values) => ({ start: `${date}T00:00:00+01:00`, ...values });
const month = (name, count) => Array.from({ length: count }, (_, at) => row(`${name}-${`${at + 1}`.padStart(2, "0")}`));
const centsBy = (lines) => Object.fromEntries(lines.map(({ item, cents }) => [item, cents]));

describe("a bill", () => {
  it("takes no surcharge from quarters that are shared out, and counts their day as one that lacks some", () => {
    const day = row("2026-04-01", { import_kwh: 9, shared: true });
    assert.deepEqual(quartersOf(day, [{ ...day, gap: true }]).wh, []);
    assert.deepEqual(
      excessOf([day], 3000, () => undefined),
      { kwh: 0, partDays: 1, oldDays: 0 },
    );
  });

  it("charges each amount at its price, and credits export", () => {
    const days = [
      row("2026-04-01", { import_kwh: 8.345, export_kwh: 4, gas_m3: 1.5, water_m3: 0.2, heat_gj: 0.05 }),
      row("2026-04-02", { import_kwh: 1.655, export_kwh: 1 }),
    ];
    const prices = {
      import_kwh: 0.2,
      export_kwh: 0.08,
      excess_kwh: 0.11,
      gas_m3: 1,
      water_m3: 4,
      heat_gj: 40,
      month: 15,
    };
    const lines = billOf(days, prices, 2);
    assert.deepEqual(centsBy(lines), {
      import_kwh: 200,
      export_kwh: -40,
      excess_kwh: 22,
      gas_m3: 150,
      water_m3: 80,
      heat_gj: 200,
      month: 100,
    });
    assert.equal(totalOf(lines), 712);
  });

  it("tells no price from a price of 0, and charges export at a negative one", () => {
    const days = [row("2026-04-01", { import_kwh: 1, export_kwh: 2, gas_m3: 3 })];
    const lines = billOf(days, { import_kwh: 0, export_kwh: -0.1, water_m3: 4 });
    assert.deepEqual(centsBy(lines), { import_kwh: 0, export_kwh: 20, gas_m3: undefined });
    assert.equal(totalOf(lines), 20);
  });

  it("shares the fixed fee over the days of each month", () => {
    const feeOf = (days) => totalOf(billOf(days, { month: 29 }));
    assert.equal(feeOf([row("2028-02-29")]), 100);
    assert.equal(feeOf(month("2026-02", 28)), 2900);
    assert.equal(feeOf([...month("2026-11", 15), ...month("2026-12", 31)]), 4350);
  });

  it("rounds half a cent away from zero, and never to minus zero", () => {
    assert.deepEqual([centsOf(1.005, 1), centsOf(-1.005, 1), centsOf(-0.001, 1)], [101, -101, 0]);
  });
});

describe("the energy above a reference power", () => {
  const quarters = (date, kwh) => kwh.map((import_kwh) => row(date, { import_kwh }));
  const from = (rows) => (day) => quartersOf(day, rows);

  it("counts what each completed quarter of the day has above it", () => {
    const day = row("2026-04-01", { import_kwh: 8.25, peak_w: 8000 });
    const rows = [
      ...quarters("2026-03-31", [5]),
      ...quarters("2026-04-01", [0.5, 0.75, 2]),
      row("2026-04-01", { import_kwh: 5, open: true }),
    ];
    assert.deepEqual(excessOf([day], 3000, from(rows)), { kwh: 1.25, partDays: 0, oldDays: 0 });
    assert.equal(excessOf([day], 7000, from(rows)).kwh, 0.25);
  });

  it("needs no quarters of a day that stayed under, and is unknown without those of another", () => {
    const days = [row("2026-04-01", { peak_w: 3000 }), row("2026-04-02"), row("2026-04-03", { peak_w: 3004 })];
    assert.deepEqual(daysAbove(days, 3000), [days[2]]);
    assert.equal(excessOf(days.slice(0, 2), 3000, assert.fail).kwh, 0);
    assert.equal(
      excessOf(days, 3000, () => undefined),
      undefined,
    );
  });

  it("counts the days whose quarters are gone, half gone, or were never measured", () => {
    const days = [
      row("2026-04-01", { import_kwh: 2, peak_w: 4000 }),
      row("2026-04-02", { import_kwh: 2, peak_w: 4000 }),
      row("2026-04-03", { import_kwh: 9, peak_w: 100, gap: true }),
    ];
    assert.deepEqual(excessOf(days, 3000, from(quarters("2026-04-02", [1]))), { kwh: 0.25, partDays: 2, oldDays: 1 });
  });

  it("loses nothing by skipping days", () => {
    const someDays = fc.array(fc.array(fc.nat(4000), { minLength: 1 }), { maxLength: 9 });
    const property = fc.property(someDays, fc.constantFrom(3000, 7000, 12_000), (whByDay, limit) => {
      const dateOf = (at) => `2026-04-0${at + 1}`;
      const days = whByDay.map((wh, at) => row(dateOf(at), { peak_w: 4 * Math.max(...wh) }));
      const rows = whByDay.flatMap((wh, at) => wh.map((each) => row(dateOf(at), { import_kwh: each / 1000 })));
      const wh = whByDay.flat().reduce((sum, each) => sum + Math.max(0, each - limit / 4), 0);
      assert.equal(excessOf(days, limit, from(rows)).kwh, wh / 1000);
    });
    fc.assert(property, { seed: 1 });
  });
});
