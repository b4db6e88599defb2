// What a soak has to show.
import assert from "node:assert/strict";
import { PERIOD_MS, START, exportWh, importWh } from "./soak.js";

const NO_TROUBLE = [
  ...["crc_errors", "frames_cut", "bytes_noise", "readings_held", "replays_refused"],
  ...["listener_errors", "handler_errors", "slow_clients_dropped", "refused"],
];

export function assertNothingLost({ frames, clockMs, received, restarts, logged, status }) {
  const { counters, outputs, system } = JSON.parse(status);
  assert.deepEqual([counters.frames_decrypted, counters.readings], [frames, frames]);
  for (const name of NO_TROUBLE) assert.equal(counters[name], 0, name);
  assert.deepEqual(received, { mqtt: frames, live: frames, raw: frames, xml: frames });
  assert.equal(outputs.mqtt.counters.connections, 1);
  assert.ok(clockMs > 2 ** 31 && system.uptime_s >= (frames * PERIOD_MS) / 1000);
  assert.deepEqual({ restarts, logged }, { restarts: 0, logged: [] });
}

/** Each row, to the watt-hour, from the first frame to the last. */
export function assertHistoryEqualsCounters({ frames, quarters, days }) {
  for (const [answer, span] of [
    [quarters, 90],
    [days, 8640],
  ]) {
    const rows = JSON.parse(answer).rows.map((row) => [Date.parse(row.start), row.import_kwh, row.export_kwh]);
    const expected = Array.from({ length: Math.ceil(frames / span) }, (_, row) => {
      const [first, last] = [row * span, Math.min((row + 1) * span, frames - 1)];
      const kwh = [importWh, exportWh].map((counter) => (counter(last) - counter(first)) / 1000);
      return [Date.parse(START) + first * PERIOD_MS, ...kwh];
    });
    assert.deepEqual(rows, expected);
  }
}

/** What a heap may waver by, in bytes, with the length of its last reading. */
const HEAP_SLACK = 256;

const median = (values) => values.sort((a, b) => a - b)[(values.length - 1) >> 1];

/** From the median of the first quarter of the samples to that of the last. The very first is the warm-up. */
export function growth(samples, name) {
  const values = samples.slice(1).map((sample) => sample[name]);
  const some = Math.max(2, Math.floor(values.length / 4));
  return median(values.slice(-some)) - median(values.slice(0, some));
}

export function assertHeapSteady(samples) {
  assert.ok(growth(samples, "heap") <= HEAP_SLACK, `The heap grows: ${samples.map(({ heap }) => heap)}`);
}

export function assertKeysSteady(samples) {
  assert.equal(samples.at(-1).keys, samples[0].keys, "The key table grows.");
}
