import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { transformSync } from "esbuild";

// The build keeps no JavaScript of web/ but the bundle.
const source = readFileSync(new URL("../../web/dashboard/trace.ts", import.meta.url), "utf8");
const { code } = transformSync(source, { loader: "ts" });
const { Trace, TRACE_SECONDS } = await import(`data:text/javascript,${encodeURIComponent(code)}`);

function traceOf(times) {
  const trace = new Trace();
  for (const time of times) trace.add(time, 7);
  return trace;
}
const every = (seconds, count) => Array.from({ length: count }, (_, at) => at * seconds);
const gaps = ({ watts }) => watts.filter((value) => value === null).length;

describe("the chart's trace", () => {
  it("has a gap where three telegrams are missing, at the meter's own pace", () => {
    assert.equal(gaps(traceOf([...every(1, 10), 19])), 1);
    assert.equal(gaps(traceOf([...every(10, 10), 110])), 0);
    assert.equal(gaps(traceOf([...every(10, 10), 130])), 1);
  });

  it("joins the points of a meter that sends once a minute, from the first", () => {
    assert.equal(gaps(traceOf(every(60, 10))), 0);
    assert.equal(gaps(traceOf([...every(60, 8), 660])), 1);
  });

  it("has a gap where the connection broke", () => {
    const trace = traceOf([0, 1]);
    trace.interrupt();
    trace.add(2, 0);
    assert.deepEqual(trace.watts, [7, 7, null, 0]);
  });

  it("keeps a quarter of an hour, and at most 1200 points", () => {
    assert.equal(traceOf(every(1, 5000)).times.length, TRACE_SECONDS + 1);
    assert.equal(traceOf(every(0.1, 5000)).watts.length, 1200);
  });

  it("starts again when the clock is set back", () => {
    assert.deepEqual(traceOf([100, 101, 50]).times, [50]);
  });
});

describe("the trace, filled from the dongle", () => {
  const points = (times, watts = 1) => times.map((time) => [time, watts]);

  it("keeps the live points that came later, and joins them", () => {
    const trace = traceOf([101, 102]);
    trace.fill(points(every(5, 21)));
    trace.add(103, 7);
    assert.deepEqual([trace.times, gaps(trace)], [[...every(5, 21), 101, 102, 103], 0]);
  });

  it("closes the gap of a broken connection", () => {
    const trace = traceOf([10, 11]);
    trace.interrupt();
    trace.add(101, 7);
    trace.fill(points(every(5, 21)));
    assert.deepEqual([trace.times, gaps(trace)], [[...every(5, 21), 101], 0]);
  });

  it("keeps what a restart took from the dongle, and the gap", () => {
    const trace = traceOf([10, 11]);
    trace.interrupt();
    trace.add(101, 7);
    trace.fill(points([95, 100]));
    assert.deepEqual(trace.watts, [7, 7, null, 1, 1, 7]);
  });

  it("averages by time, not by points", () => {
    const trace = traceOf([10, 11, 12, 13, 14, 15, 16, 17, 18, 19]);
    trace.fill(points([0, 5], 1));
    assert.equal(trace.mean, 4);
  });
});
