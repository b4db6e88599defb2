import type { Clock, Timer } from "../../modules/board.js";

interface Alarm {
  due: number;
  readonly period: number | undefined;
  readonly callback: () => void;
}

/** A clock that moves only when told to, so that a test of a day takes milliseconds. */
export class VirtualClock implements Clock {
  #now = 0;
  readonly #alarms = new Set<Alarm>();

  now(): number {
    return this.#now;
  }

  after(ms: number, callback: () => void): Timer {
    return this.#add({ due: this.#now + ms, period: undefined, callback });
  }

  every(ms: number, callback: () => void): Timer {
    return this.#add({ due: this.#now + ms, period: ms, callback });
  }

  /** Lets time pass, and fires each timer at its moment. */
  advance(ms: number): void {
    const end = this.#now + ms;
    for (let alarm = this.#next(end); alarm; alarm = this.#next(end)) {
      this.#now = Math.max(this.#now, alarm.due);
      if (alarm.period === undefined) this.#alarms.delete(alarm);
      else alarm.due = this.#now + alarm.period;
      alarm.callback();
    }
    this.#now = end;
  }

  /** Lets time pass as a stalled processor sees it: each timer that is due fires once, late. */
  jump(ms: number): void {
    this.#now += ms;
    this.advance(0);
  }

  #add(alarm: Alarm): Timer {
    this.#alarms.add(alarm);
    return { cancel: () => void this.#alarms.delete(alarm) };
  }

  #next(end: number): Alarm | undefined {
    let first: Alarm | undefined;
    for (const alarm of this.#alarms) if (alarm.due <= end && (!first || alarm.due < first.due)) first = alarm;
    return first;
  }
}
