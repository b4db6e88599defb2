export const TRACE_SECONDS = 15 * 60;
const MAX_POINTS = 1200;
/** Assumed until the meter's own pace is known. */
const SLOWEST_PERIOD_S = 60;

export type Point = readonly [time: number, watts: number | null];

/** The power of the last quarter of an hour. A null stands for a stretch without readings. */
export class Trace {
  readonly times: number[] = [];
  readonly watts: (number | null)[] = [];
  private intervals: number[] = [];
  private interrupted = false;

  /** By time, since the dongle's points lie further apart than the live ones. */
  get mean(): number {
    let [sum, seconds] = [0, 0];
    this.watts.forEach((watts, at) => {
      if (watts === null) return;
      const lasted = this.watts[at + 1] == null ? 1 : this.times[at + 1] - this.times[at];
      sum += watts * lasted;
      seconds += lasted;
    });
    return sum / seconds;
  }

  /** Takes the dongle's own points, oldest first, in place of whatever it has for their stretch of time. */
  fill(points: readonly Point[]): void {
    if (!points.length) return;
    const { interrupted } = this;
    const watts = this.watts.splice(0);
    const own = this.times.splice(0).map((time, at): Point => [time, watts[at]]);
    for (const point of own) if (point[0] < points[0][0]) this.push(...point);
    this.intervals = [];
    this.interrupted = false;
    for (const point of points) this.add(...point);
    for (const point of own) if (point[0] > points[points.length - 1][0]) this.push(...point);
    this.interrupted = interrupted;
  }

  interrupt(): void {
    this.interrupted = true;
  }

  add(time: number, watts: number | null | undefined): void {
    const last = this.times[this.times.length - 1];
    if (last !== undefined && time < last) {
      // The browser's clock was set back.
      this.times.length = this.watts.length = 0;
    } else if (last !== undefined) {
      // The median, because readings come in a burst after a stall.
      const period = (this.intervals.length === 5 && [...this.intervals].sort((a, b) => a - b)[2]) || SLOWEST_PERIOD_S;
      if (this.interrupted || time - last > 3.5 * Math.max(period, 1)) this.push((last + time) / 2, null);
      this.intervals = [...this.intervals.slice(-4), time - last];
    }
    this.interrupted = false;
    this.push(time, watts ?? null);
  }

  private push(time: number, watts: number | null): void {
    if (watts === null && this.watts[this.watts.length - 1] === null) return;
    this.times.push(time);
    this.watts.push(watts);
    while (this.times.length > MAX_POINTS || (this.times[0] ?? time) < time - TRACE_SECONDS) {
      this.times.shift();
      this.watts.shift();
    }
  }
}
