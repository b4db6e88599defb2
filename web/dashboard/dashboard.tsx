// The first screen. It shows only what this meter sends.

import "./dashboard.css";
import type { VNode } from "preact";
import type { Capacity } from "../../modules/history/capacity.js";
import type { MbusReading, MbusType, Reading } from "../../modules/p1/reading.js";
import { t } from "../language.js";
import type { Live } from "../live.js";
import { ClockNotice } from "../setup/time-zone.js";
import { Card, Icon, usePoll, type IconName } from "../ui.js";
import { Facts, unnamed, type Fact } from "./facts.js";
import { amount, flow, meterTime, number } from "./format.js";
import { Held } from "./held.js";
import { labelOf, onChannel } from "./labels.js";
import { meterLimit } from "./meter-limit.js";
import { Power } from "./power.js";
import { Quarter } from "./quarter.js";
import { Warnings } from "./state.js";
import { Today } from "./today.js";

type Values = Reading["electricity"];

const CAPACITY_MS = 3000;
const TARIFFS = [1, 2, 3, 4, 5, 6, 7, 8];
const MBUS_ICONS: Partial<Record<MbusType, IconName>> = {
  gas: "flame",
  water: "drop",
  warm_water: "drop",
  heat: "heat",
};

const optional = (value: number | undefined, unit: string, decimals?: number): string | undefined =>
  value === undefined ? undefined : amount(value, unit, decimals);

function Total({ value, unit, held }: { value: number; unit: string; held?: boolean }): VNode {
  return (
    <p class="total">
      {number(value, 3, 3)} <small>{unit === "m3" ? "m³" : unit}</small>{" "}
      {held && <span class="badge warn">{t("Held")}</span>}
    </p>
  );
}

function Register({
  reading: { electricity, held },
  way,
}: {
  reading: Reading;
  way: "import" | "export";
}): VNode | null {
  const total = electricity[`energy_${way}_kwh`];
  if (total === undefined) return null;
  const tariffs = TARIFFS.map((n): Fact => [
    electricity.tariff === n ? t("Tariff {0} (now)", n) : `${t("Tariff")} ${n}`,
    optional(electricity[`energy_${way}_t${n}_kwh`], "kWh", 3),
  ]);
  return (
    <div class={`register ${way === "import" ? "info" : "good"}`}>
      <Icon name={way === "import" ? "down" : "up"} />
      <div>
        <h3>{way === "import" ? t("Imported from the grid") : t("Exported to the grid")}</h3>
        <Total value={total} unit="kWh" held={held?.includes(`energy_${way}_kwh`)} />
      </div>
      <Facts facts={tariffs} />
    </div>
  );
}

function Totals({ reading, awaited }: { reading: Reading; awaited: boolean }): VNode | null {
  const { electricity } = reading;
  if ((electricity.energy_import_kwh ?? electricity.energy_export_kwh) !== undefined) {
    return (
      <Card title={t("Meter totals")} icon="gauge">
        <Register reading={reading} way="import" />
        <Register reading={reading} way="export" />
      </Card>
    );
  }
  if (!awaited) return null;
  return (
    <Card title={t("Meter totals")} icon="gauge">
      <p class="muted">{t("None has come yet. Some meters send their totals only once an hour.")}</p>
    </Card>
  );
}

/** For a meter whose list is not understood, so that the screen is not empty. */
function Unnamed({ reading }: { reading: Reading }): VNode | null {
  if (Object.keys(reading.electricity).length || reading.mbus.length || !reading.other.length) return null;
  return (
    <Card title={t("Values without a name")} icon="gauge">
      <p class="muted">{t("They are shown as the meter sends them, and are not recorded.")}</p>
      <Facts facts={unnamed(reading)} />
    </Card>
  );
}

function Phases({ values }: { values: Values }): VNode | null {
  const phases = [1, 2, 3].flatMap((n) => {
    const [taken, given] = [values[`power_import_l${n}_w`], values[`power_export_l${n}_w`]];
    const power = (taken ?? given) === undefined ? undefined : (taken ?? 0) - (given ?? 0);
    const rest = [optional(values[`voltage_l${n}_v`], "V", 1), optional(values[`current_l${n}_a`], "A")];
    const detail = rest.filter(Boolean).join(" · ");
    return power !== undefined || detail ? [{ n, power, detail }] : [];
  });
  if (!phases.length) return null;
  const scale = Math.max(1000, ...phases.map(({ power = 0 }) => Math.abs(power)));
  return (
    <Card title={phases.length > 1 ? t("Phases") : t("Phase")} icon="wave">
      {phases.map(({ n, power, detail }) => (
        <div class={`phase ${power && power < 0 ? "good" : "info"}`}>
          <h3>L{n}</h3>
          <span class="muted">{detail}</span>
          {power !== undefined && (
            <>
              <span class="flow">{flow(power)}</span>
              <div class="bar">
                <i style={{ width: `${(100 * Math.abs(power)) / scale}%` }} />
              </div>
            </>
          )}
        </div>
      ))}
    </Card>
  );
}

function Mbus({ meter, reading: { mbus, held } }: { meter: MbusReading; reading: Reading }): VNode {
  const { type, channel, value, unit, timestamp } = meter;
  const named = mbus.filter((other) => other.type === type).length === 1 && type !== "other" && type !== "electricity";
  return (
    <Card title={named ? labelOf(type) : onChannel(type, channel)} icon={MBUS_ICONS[type] ?? "gauge"}>
      <div>
        <Total value={value} unit={unit} held={held?.includes(`mbus.${channel}`)} />
        {timestamp && <p class="muted">{t("Read {0}", meterTime(timestamp))}</p>}
      </div>
    </Card>
  );
}

function Peaks({ reading: { electricity, peaks } }: { reading: Reading }): VNode | null {
  const facts: Fact[] = [
    [t("Average of this quarter"), optional(electricity.average_power_import_w, "W")],
    [t("Peak of this month"), optional(electricity.peak_power_import_w, "W")],
    [t("Time of the peak"), peaks?.import_timestamp && meterTime(peaks.import_timestamp)],
  ];
  return facts.some(([, text]) => text) ? (
    <Card title={t("Quarter-hour import")} icon="bars">
      <Facts facts={facts} />
    </Card>
  ) : null;
}

function Readings({ live, reading }: { live: Live; reading: Reading }): VNode {
  const { electricity, messages, mbus } = reading;
  const { data: capacity, error } = usePoll<Capacity>("/api/capacity", CAPACITY_MS);
  const history = live.status?.history;
  // A total that is left out has its own notice, and one that is not understood will not come by waiting.
  const awaited =
    history?.totals === "awaited" && !reading.held && !live.status?.meter.message_id?.endsWith("_unknown");
  const now = error ? (reading.timestamp ?? history?.totals_at ?? capacity?.quarter_start) : capacity?.quarter_start;
  return (
    <>
      <Held reading={reading} />
      <div class={`overview ${live.stale ? "stale" : ""}`}>
        {electricity.power_w !== undefined && <Power live={live} power={electricity.power_w} />}
        {now && <Today now={now} />}
        <div class="stack">
          <Totals reading={reading} awaited={awaited} />
          <Unnamed reading={reading} />
          <Phases values={electricity} />
        </div>
        {capacity && !history?.totals && (
          <Quarter capacity={capacity} mostW={meterLimit(electricity)} stale={live.stale || !!error} />
        )}
        <div class="tiles">
          {mbus.map((meter) => (
            <Mbus meter={meter} reading={reading} />
          ))}
          {!capacity && <Peaks reading={reading} />}
          {!!messages?.length && (
            <Card title={t("Messages from the meter")} icon="message">
              {messages.map(({ text }) => (
                <p>{text}</p>
              ))}
            </Card>
          )}
        </div>
      </div>
    </>
  );
}

export function Dashboard({ live }: { live: Live }): VNode {
  return (
    <>
      <h1 class="sr-only">{t("Dashboard")}</h1>
      <Warnings live={live} />
      <ClockNotice timestamp={live.reading?.timestamp} at={live.receivedAt} />
      {live.reading ? (
        <Readings live={live} reading={live.reading} />
      ) : (
        <div class="card empty">
          <Icon name="bolt" />
          <h2>{t("No reading yet")}</h2>
          <p class="muted">{t("Your power shows here as soon as the meter is read.")}</p>
        </div>
      )}
    </>
  );
}
