// One day, week, month or year: its charts, totals, costs and table.

import type { VNode } from "preact";
import { Costs } from "../costs/costs.js";
import type { Tariff } from "../costs/tariff.js";
import { number, watts } from "../dashboard/format.js";
import { t } from "../language.js";
import { Card, Notice, usePoll } from "../ui.js";
import { Bars, type Quantity } from "./bars.js";
import { RESOLUTIONS, noteOf, peakOf, rowsPath, shift, slotsOf, titleOf } from "./periods.js";
import type { Answer, Slot, View } from "./periods.js";

const REFRESH_MS = 60_000;
/** For what is long, or over. */
const SLOW_REFRESH_MS = 900_000;
const QUANTITIES: readonly Quantity[] = [
  {
    title: t("Electricity"),
    unit: "kWh",
    series: [
      ["import_kwh", t("Import")],
      ["export_kwh", t("Export")],
    ],
  },
  { title: t("Gas"), unit: "m³", series: [["gas_m3", t("Gas")]] },
  { title: t("Water"), unit: "m³", series: [["water_m3", t("Water")]] },
  { title: t("Heat"), unit: "GJ", series: [["heat_gj", t("Heat")]] },
];

function Table({ quantities, slots }: { quantities: Quantity[]; slots: Slot[] }): VNode {
  const columns = quantities.flatMap(({ unit, series }) => series.map(([name, label]) => ({ name, label, unit })));
  return (
    <details>
      <summary>{t("Show as a table")}</summary>
      <div class="table" tabIndex={0} role="group" aria-label={t("The values of this period")}>
        <table>
          <tr>
            <th scope="col">{t("From")}</th>
            {columns.map(({ label, unit }) => (
              <th scope="col">{`${label} (${unit})`}</th>
            ))}
            <th scope="col">{t("Note")}</th>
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

interface Props {
  view: View;
  from: string;
  /** The history's first day. */
  first: string;
  tariff?: Tariff;
  /** The time of the last totals, if they come rarely. */
  until?: string;
}

export function Period({ view, from, first, tariff, until }: Props): VNode {
  const resolution = RESOLUTIONS[view];
  const [earlier, to] = [shift(view, from, -1), shift(view, from, 1)];
  const { data, error } = usePoll<Answer>(rowsPath(resolution, from, to), REFRESH_MS);
  // The dongle makes two such answers at a time, so these wait for the first.
  const before = usePoll<Answer>(
    data && from > first ? rowsPath(resolution, earlier, from) : undefined,
    SLOW_REFRESH_MS,
  );
  const byDay = usePoll<Answer>(
    data && resolution !== "day" ? rowsPath("day", from, to) : undefined,
    view === "year" ? SLOW_REFRESH_MS : REFRESH_MS,
  );
  const failure = error ?? byDay.error ?? before.error;
  const trouble = failure && <Notice tone="bad">{failure.message}</Notice>;
  if (!data) return trouble ?? <p class="muted loading">{t("Loading…")}</p>;

  const { rows } = data;
  const days = resolution === "day" ? data : byDay.data;
  // A day outlasts its quarters.
  const { totals } = rows.length ? data : (days ?? data);
  const slots = slotsOf(view, from, rows, before.data?.rows, until);
  const peak = Math.max(days?.rows[0]?.peak_w ?? 0, ...rows.map((row) => peakOf(view, row)));
  const quantities = QUANTITIES.map((each) => ({
    ...each,
    series: each.series.filter(([name]) => name in totals),
  })).filter(({ series }) => series.length);
  const unseen = (totals.import_kwh ?? 0) - rows.reduce((sum, { import_kwh = 0 }) => sum + import_kwh, 0) > 0.0005;
  // A total of a period that the history began in would pass for the whole of it.
  const totalsBefore = earlier >= first ? before.data?.totals : undefined;
  const cards = quantities.map((quantity, index) => (
    <Card key={quantity.title}>
      <h2 class="sr-only">{quantity.title}</h2>
      <dl class="sums">
        {quantity.series.map(([name, label]) => (
          <div class={name}>
            <dt>{label}</dt>
            <dd class="total">
              {number(totals[name] ?? 0, 3, 3)} <small>{quantity.unit}</small>
            </dd>
            {totalsBefore?.[name] !== undefined && (
              <dd class="muted" title={titleOf(view, earlier)}>
                {t("before: {0}", number(totalsBefore[name], 3, 3))}
              </dd>
            )}
          </div>
        ))}
        {!index && peak > 0 && (
          <div class="peak">
            <dt>{t("Highest quarter-hour")}</dt>
            <dd class="total">{watts(peak)}</dd>
          </div>
        )}
      </dl>
      {rows.length > 0 && (
        <Bars
          {...quantity}
          view={view}
          slots={slots}
          limitW={quantity.series[0]?.[0] === "import_kwh" ? tariff?.limitW : undefined}
        />
      )}
      {!index && rows.some(({ shared }) => shared) && (
        <p class="muted">
          {t(
            "The meter sends its totals once an hour. The hours are exact, their quarters are shared out evenly, and no peak is known.",
          )}
        </p>
      )}
      {!index && unseen && rows.length > 0 && (
        <p class="muted">{t("The totals include an estimate for the time that was not recorded.")}</p>
      )}
    </Card>
  ));

  return (
    <>
      {trouble}
      {!rows.length && (
        <Notice tone="info" silent>
          {view === "day"
            ? t("The dongle has no quarter-hours of this day.")
            : t("Nothing was recorded in this period.")}
        </Notice>
      )}
      {cards[0]}
      {tariff && !!days?.rows.length && <Costs days={days.rows} tariff={tariff} />}
      {cards.slice(1)}
      {rows.length > 0 && (
        <Card>
          <Table quantities={quantities} slots={slots} />
        </Card>
      )}
    </>
  );
}
