// The running quarter of an hour, against the limit of a capacity tariff.

import type { VNode } from "preact";
import type { Capacity } from "../../modules/history/capacity.js";
import { Card } from "../ui.js";
import { Facts } from "./facts.js";
import { amount, meterTime, watts } from "./format.js";

const QUARTER_S = 900;

function advice({ limit_w, projected_w, headroom_w, elapsed_s }: Capacity): string {
  const minutes = Math.ceil((QUARTER_S - elapsed_s) / 60);
  const rest = minutes > 1 ? `the remaining ${minutes} minutes` : "the last minute";
  if (!headroom_w) return "This quarter has used up its limit.";
  if (projected_w > limit_w) return `Stay under ${watts(headroom_w)} for ${rest} to keep within the limit.`;
  // Towards the end of a quiet quarter, the headroom grows beyond anything that a house could draw.
  if (headroom_w > 5 * limit_w) return `There is plenty of room for ${rest}.`;
  return `You can draw up to ${watts(headroom_w)} for ${rest}.`;
}

export function Quarter({ capacity, stale }: { capacity: Capacity; stale: boolean }): VNode {
  const { average_w, projected_w, limit_w, headroom_w, month_peak_w, month_peak_at, month_excess_kwh } = capacity;
  const scale = Math.max(limit_w * 1.25, average_w, projected_w);
  const share = (value: number): string => `${(100 * value) / scale}%`;
  const [tone, verdict] = !headroom_w
    ? ["bad", "Over the limit"]
    : projected_w > limit_w
      ? ["warn", "Heading over the limit"]
      : ["good", "Within the limit"];
  const figures = [
    [capacity.estimated ? "Estimate" : "Average", average_w],
    ["Heading for", projected_w],
    ["Limit", limit_w],
  ] as const;
  return (
    <Card class={`quarter ${stale ? "stale warn" : tone}`}>
      <div class="stack">
        <div class="row">
          <h2>Quarter-hour from {capacity.quarter_start.slice(11, 16)}</h2>
          <span class="badge">{stale ? "Stale" : verdict}</span>
        </div>
        <div class="gauge" aria-hidden="true">
          <i style={{ width: share(projected_w) }} />
          <i style={{ width: share(average_w) }} />
          <b style={{ left: share(limit_w) }} />
        </div>
        <dl class="figures">
          {figures.map(([name, value]) => (
            <div>
              <dt>{name}</dt>
              <dd>{watts(value)}</dd>
            </div>
          ))}
        </dl>
      </div>
      <div class="stack">
        <p>{stale ? "These are the last known figures." : advice(capacity)}</p>
        <Facts
          facts={[
            ["Peak of this month", month_peak_w ? watts(month_peak_w) : undefined],
            ["Time of the peak", month_peak_at && meterTime(month_peak_at)],
            [
              "Above the limit this month",
              month_excess_kwh === undefined ? undefined : amount(month_excess_kwh, "kWh"),
            ],
          ]}
        />
      </div>
    </Card>
  );
}
