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
