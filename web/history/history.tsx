// The choice of a period. It is kept in the address, as in #/history/day/2026-03-29.

import "./history.css";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { api } from "../api.js";
import { useTariff } from "../costs/tariff.js";
import { t } from "../language.js";
import type { Live } from "../live.js";
import { say } from "../messages.js";
import { Icon, Notice, usePoll } from "../ui.js";
import { Download } from "./download.js";
import { Period } from "./period.js";
import { RESOLUTIONS, rowsPath, shift, startOf, titleOf, type Answer, type View } from "./periods.js";

const VIEWS = Object.keys(RESOLUTIONS) as View[];
const NAMES: Record<View, string[]> = {
  day: [t("Day"), t("Previous day"), t("Next day")],
  week: [t("Week"), t("Previous week"), t("Next week")],
  month: [t("Month"), t("Previous month"), t("Next month")],
  year: [t("Year"), t("Previous year"), t("Next year")],
};
const EXTENT_MS = 300_000;

/** The first and last day come from the rows, since a replayed capture may be years from the browser's today. */
async function getExtent(path: string): Promise<string[]> {
  const starts = async (query: string): Promise<string[]> =>
    (await api<Answer>("GET", `${path}?resolution=${query}`)).rows.map(({ start }) => start.slice(0, 10));
  const months = await starts("month");
  const [first] = months;
  if (!first) return [];
  const oldest = await starts(`day&to=${shift("month", first, 1)}`);
  const newest = months.length > 1 ? await starts(`day&from=${months.pop()}`) : oldest;
  return [...oldest, ...newest];
}

function DatePicker({ view, date, first, last }: { view: View; date: string; first: string; last: string }): VNode {
  const input = useRef<HTMLInputElement>(null);
  // Not a `value`, which each reading would put back over a date that is half typed.
  const show = (): void => void (input.current && (input.current.value = date));
  useEffect(show, [date]);
  return (
    <input
      ref={input}
      type="date"
      aria-label={t("Go to a date")}
      required
      min={first}
      max={last}
      onChange={({ currentTarget: { validity, value } }) =>
        validity.valid && (location.hash = `/history/${view}/${value}`)
      }
      onBlur={show}
    />
  );
}

function Browser({ first, last, until }: { first: string; last: string; until?: string }): VNode {
  const [, , named, asked = ""] = location.hash.split("/");
  const view = VIEWS.find((each) => each === named) ?? "day";
  const valid = new Date(asked).toJSON()?.slice(0, 10) === asked;
  const date = !valid || asked > last ? last : asked < first ? first : asked;
  const from = startOf(view, date);
  const tariff = useTariff();
  const step = (count: number, possible: boolean): VNode => (
    <button
      class={count < 0 ? "previous" : "next"}
      aria-label={NAMES[view][count < 0 ? 1 : 2]}
      aria-disabled={!possible}
      onClick={() => possible && (location.hash = `/history/${view}/${shift(view, from, count)}`)}
    >
      <Icon name="chevron" />
    </button>
  );
  return (
    <>
      <div class="periods">
        <nav class="views" aria-label={t("Length of the period")}>
          {VIEWS.map((each) => (
            <a href={`#/history/${each}${valid ? `/${date}` : ""}`} aria-current={each === view}>
              {NAMES[each][0]}
            </a>
          ))}
        </nav>
        <div class="stepper">
          {step(-1, from > first)}
          <h2 aria-live="polite">{titleOf(view, from)}</h2>
          {step(1, shift(view, from, 1) <= last)}
        </div>
        <DatePicker view={view} date={date} first={first} last={last} />
      </div>
      <Period key={view + from} view={view} from={from} first={first} tariff={tariff} until={until} />
      <Download path={rowsPath(RESOLUTIONS[view], from, shift(view, from, 1))} last={last} />
    </>
  );
}

export function HistoryPage({ live: { status, reading } }: { live: Live }): VNode {
  const history = status?.history;
  const path = status && history?.state !== "erasing" ? "/api/history" : undefined;
  const { data: days, error, refresh } = usePoll(path, EXTENT_MS, getExtent);
  const [first, last] = [days?.[0], days?.[days.length - 1]];
  const outdated = !!days && (!last || ((history?.totals_at ?? reading?.timestamp)?.slice(0, 10) ?? "") > last);
  useEffect(() => {
    if (error || (outdated && history?.state === "recording")) refresh();
  }, [status]);

  return (
    <>
      <h1>{t("History")}</h1>
      {history?.simulated && (
        <Notice tone="info" silent>
          <strong>{t("Simulated.")}</strong> {t("This past is made up, to show the charts.")}
        </Notice>
      )}
      {history && history.state !== "recording" && (
        <Notice tone={history.state === "failed" ? "bad" : "warn"}>
          <strong>{t("Not recording.")}</strong> {say(history)}
        </Notice>
      )}
      {first && last ? (
        path && <Browser first={first} last={last} until={history?.totals_at} />
      ) : days ? (
        <div class="card empty">
          <Icon name="bars" />
          <h2>{t("No history yet")}</h2>
          <p class="muted">{t("The dongle keeps every quarter of an hour, from the meter's first readings on.")}</p>
        </div>
      ) : error ? (
        error.code !== history?.state && <Notice tone="bad">{error.message}</Notice>
      ) : (
        <p class="muted">{t("Loading…")}</p>
      )}
    </>
  );
}
