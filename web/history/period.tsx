// One day, week, month or year: its charts, totals, table and download.

import type { VNode } from "preact";
import { withTicket } from "../api.js";
import { number, watts } from "../dashboard/format.js";
import { useAction } from "../setup/form.js";
import { Card, Notice, usePoll } from "../ui.js";
import { Bars, type Quantity } from "./bars.js";
import { RESOLUTIONS, noteOf, shift, slotsOf, type Answer, type Row, type Slot, type View } from "./periods.js";

const REFRESH_MS = 60_000;
const QUANTITIES: readonly Quantity[] = [
  {
    title: "Electricity",
    unit: "kWh",
    series: [
      ["import_kwh", "Import"],
      ["export_kwh", "Export"],
    ],
  },
  { title: "Gas", unit: "m³", series: [["gas_m3", "Gas"]] },
  { title: "Water", unit: "m³", series: [["water_m3", "Water"]] },
  { title: "Heat", unit: "GJ", series: [["heat_gj", "Heat"]] },
];

function Table({ quantities, slots }: { quantities: Quantity[]; slots: Slot[] }): VNode {
  const columns = quantities.flatMap(({ unit, series }) => series.map(([name, label]) => ({ name, label, unit })));
  return (
    <details>
      <summary>Show as a table</summary>
      <div class="table" tabIndex={0} role="group" aria-label="The values of this period">
        <table>
          <tr>
            <th scope="col">Start</th>
            {columns.map(({ label, unit }) => (
              <th scope="col">{`${label} (${unit})`}</th>
            ))}
            <th scope="col">Note</th>
          </tr>
          {slots
            .filter(({ future }) => !future)
            .map((slot) => (
              <tr>
                <th scope="row">{slot.label}</th>
                {columns.map(({ name }) => (
                  <td>{slot.row?.[name] === undefined ? "–" : number(slot.row[name], 3, 3)}</td>
                ))}
                <td>{noteOf(slot)}</td>
              </tr>
            ))}
        </table>
      </div>
    </details>
  );
}

function Download({ path }: { path: string }): VNode {
  const action = useAction();
  async function download(): Promise<void> {
    const separator = number(0.5).includes(",") ? "semicolon" : "comma";
    const link = document.createElement("a");
    link.href = await withTicket(`${path}&format=csv&separator=${separator}`);
    link.download = "";
    link.click();
  }
  return (
    <>
      {action.error && <Notice tone="bad">{action.error}</Notice>}
      <div class="row">
        <button onClick={() => action.run(download)}>Download CSV</button>
      </div>
    </>
  );
}

function Legend({ slots }: { slots: Slot[] }): VNode {
  return (
    <p class="row legend muted">
      {slots.some(({ row }) => row?.open) && <span class="running">Still running</span>}
      {slots.some(({ row }) => row?.gap) && <span class="estimated">Estimated: holds a share of a gap</span>}
      {slots.some(({ row, future }) => !row && !future) && <span class="missing">Not recorded</span>}
    </p>
  );
}

export function Period({ view, from }: { view: View; from: string }): VNode {
  const path = `/api/history?resolution=${RESOLUTIONS[view]}&from=${from}&to=${shift(view, from, 1)}`;
  const { data, error } = usePoll<Answer>(path, REFRESH_MS);
  const trouble = error && <Notice tone="bad">{error.message}</Notice>;
  if (!data) return trouble ?? <p class="muted loading">Loading…</p>;

  const { rows, totals } = data;
  const slots = slotsOf(view, from, rows);
  const peakOf = (row: Row): number => (view === "day" && !row.open ? (row.import_kwh ?? 0) * 4000 : (row.peak_w ?? 0));
  const peak = Math.max(0, ...rows.map(peakOf));
  const quantities = QUANTITIES.map((each) => ({
    ...each,
    series: each.series.filter(([name]) => name in totals),
  })).filter(({ series }) => series.length);
  const unseen = (totals.import_kwh ?? 0) - rows.reduce((sum, { import_kwh = 0 }) => sum + import_kwh, 0) > 0.0005;

  return (
    <>
      {trouble}
      {!rows.length && (
        <Notice tone="info" silent>
          {view === "day" ? "No quarter-hours were recorded on this day." : "Nothing was recorded in this period."}
        </Notice>
      )}
      {quantities.map((quantity, index) => (
        <Card key={quantity.title}>
          <h2 class="sr-only">{quantity.title}</h2>
          <dl class="sums">
            {quantity.series.map(([name, label]) => (
              <div class={name}>
                <dt>{label}</dt>
                <dd class="total">
                  {number(totals[name] ?? 0, 3, 3)} <small>{quantity.unit}</small>
                </dd>
              </div>
            ))}
            {!index && peak > 0 && (
              <div class="peak">
                <dt>Highest quarter-hour</dt>
                <dd class="total">{watts(peak)}</dd>
              </div>
            )}
          </dl>
          {rows.length > 0 && <Bars {...quantity} slots={slots} />}
          {!index && rows.length > 0 && <Legend slots={slots} />}
          {!index && unseen && <p class="muted">The totals include an estimate for the time that was not recorded.</p>}
        </Card>
      ))}
      {rows.length > 0 && (
        <Card>
          <Table quantities={quantities} slots={slots} />
          <Download path={path} />
        </Card>
      )}
    </>
  );
}
