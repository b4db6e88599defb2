// The figures of /api/capacity as metrics.

import { frozen } from "../frozen.js";
import type { Capacity } from "../history/capacity.js";
import { labels, single } from "./prometheus-text.js";

const GAUGES = frozen([
  ["elapsed_s", "elapsed_seconds", "How far the quarter-hour has run."],
  ["limit_w", "limit_watts", "The setting capacity.limit_w."],
  ["average_w", "average_watts", "The quarter-hour's average import so far."],
  ["projected_w", "projected_watts", "Its average at the end, if the present power lasts."],
  ["headroom_w", "headroom_watts", "The steady power for the rest of it that ends at the limit."],
  ["month_peak_w", "month_peak_watts", "The month's highest completed quarter-hour."],
  ["month_excess_kwh", "month_excess_kwh", "The month's energy above the limit."],
] as const);

export function* capacityMetrics(capacity: Capacity): Generator<string> {
  yield single("p1_capacity_info", "gauge", "Whose the average is.", 1, labels({ source: capacity.source }));
  yield single(
    "p1_capacity_estimated",
    "gauge",
    "Whether the quarter-hour's start was missed.",
    capacity.estimated ? 1 : 0,
  );
  for (const [field, name, help] of GAUGES) {
    const value = capacity[field];
    if (value !== undefined) yield single(`p1_capacity_${name}`, "gauge", help, value);
  }
}

frozen(capacityMetrics.prototype);
