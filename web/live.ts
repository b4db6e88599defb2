// The page's one WebSocket and one status poll, which every screen shares. Without a socket, it polls for readings.

import { useEffect, useMemo, useState } from "preact/hooks";
import type { Reading } from "../modules/p1/reading.js";
import { addressOf, api, pageToken, send, withTicket, type ApiError } from "./api.js";
import { Trace } from "./dashboard/trace.js";
import type { Status } from "./types.js";
import { usePoll } from "./ui.js";

const STATUS_MS = 3000;
const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 8000;
const POLL_MS = 2000;
/** While polling works, a socket is only nice to have. */
const LAST_POLLED_RETRY_MS = 30_000;
/** How far the socket may lag behind the dongle's latest reading before it counts as dead. */
const LAG_MS = 6000;

/** Why there is no socket, although the dongle answers. */
export type Blocked = "no_upgrade" | "refused";

export interface Live {
  reading?: Reading;
  /** When it came, by the browser's clock. */
  receivedAt?: number;
  trace: Trace;
  status?: Status;
  /** Why the last request for the status failed. */
  error?: ApiError;
  /** There is a reading, but it may no longer be true. */
  stale: boolean;
  /** Set while the readings come by polling. */
  blocked?: Blocked;
}

interface Recent {
  rows: { age_s: number; power_w: number }[];
}

interface Poller {
  timer?: number;
  /** The last answer. */
  text?: string;
}

class Feed {
  readonly trace = new Trace();
  reading?: Reading;
  receivedAt?: number;
  /** The present socket, or else the last poll, has brought a reading. */
  flowing = false;
  blocked?: Blocked;
  /** Sockets in a row that failed while the dongle answered. */
  private failures = 0;
  private poller?: Poller;
  /** When the dongle got its latest reading, by the browser's clock. */
  private latestAt = 0;
  private socket?: WebSocket;
  private timer?: number;
  private attempt = 0;
  private heardAt = 0;
  private retryMs = FIRST_RETRY_MS;
  private needsTicket = false;
  private readonly onChange: () => void;

  constructor(onChange: () => void) {
    this.onChange = onChange;
  }

  async open(needsTicket = this.needsTicket): Promise<void> {
    this.hangUp();
    this.needsTicket = needsTicket;
    this.heardAt = performance.now();
    const { attempt } = this;
    // Pages share the dongle's memory of a failed socket, so each socket has a number of its own.
    const mark = `attempt=${Math.floor(Math.random() * 1e9)}`;
    const path = `/api/live?${mark}`;
    const address = needsTicket
      ? await withTicket(path).catch(() => undefined)
      : addressOf(`${path}&token=${pageToken()}`);
    if (attempt !== this.attempt) return;
    if (!address) return this.retry(mark);
    let opened = false;
    this.socket = new WebSocket(address.replace("http", "ws"));
    this.socket.onopen = () => (opened = true);
    this.socket.onmessage = ({ data }) => {
      this.stopPolling();
      this.heardAt = performance.now();
      this.retryMs = FIRST_RETRY_MS;
      this.receive(JSON.parse(data));
    };
    this.socket.onclose = () => this.retry(opened ? undefined : mark);
  }

  close(): void {
    this.stopPolling();
    this.hangUp();
  }

  /** A browser cannot ping, so a dead socket shows only in that the dongle has a reading which never came. */
  check({ state, reading_age_s: age = Infinity }: Status["meter"]): void {
    this.latestAt = Date.now() - age * 1000;
    if (state !== "ok" || performance.now() - this.heardAt <= age * 1000 + LAG_MS) return;
    if (this.socket) this.fallBack("refused");
    if (this.socket || !this.poller) void this.open();
  }

  private hangUp(): void {
    this.attempt++;
    clearTimeout(this.timer);
    if (this.socket) {
      this.socket.onmessage = this.socket.onclose = null;
      this.socket.close();
    }
    this.socket = undefined;
    if (!this.poller) this.interrupt();
  }

  private interrupt(): void {
    this.flowing = false;
    this.trace.interrupt();
    this.onChange();
  }

  /** `mark` names a socket that never opened. Asking about it also renews the page's token. */
  private async retry(mark?: string): Promise<void> {
    this.hangUp();
    const { attempt } = this;
    const answer = mark && (await send("GET", `/api/setup?${mark}`).catch(() => undefined));
    if (attempt !== this.attempt) return;
    if (answer) this.fallBack(answer.headers.has("X-Upgrade") ? "no_upgrade" : "refused");
    this.timer = setTimeout(() => this.open(), this.retryMs);
    this.retryMs = Math.min(2 * this.retryMs, this.blocked ? LAST_POLLED_RETRY_MS : LAST_RETRY_MS);
  }

  private fallBack(cause: Blocked): void {
    // One failure is usual after a restart, and not worth a notice.
    if (++this.failures > 1) this.blocked = cause;
    if (!this.poller) void this.poll((this.poller = {}));
    this.onChange();
  }

  private async poll(poller: Poller): Promise<void> {
    const reading = document.hidden ? undefined : await api<Reading>("GET", "/api/reading").catch(() => undefined);
    if (poller !== this.poller) return;
    poller.timer = setTimeout(() => this.poll(poller), POLL_MS);
    if (!reading) return this.interrupt();
    const text = JSON.stringify(reading);
    // A meter without a clock can send the same reading twice.
    if (!this.flowing || text !== poller.text || this.latestAt > (this.receivedAt ?? 0) + POLL_MS)
      this.receive(reading);
    poller.text = text;
  }

  private stopPolling(): void {
    clearTimeout(this.poller?.timer);
    this.poller = this.blocked = undefined;
    this.failures = 0;
  }

  private receive(reading: Reading): void {
    this.reading = reading;
    this.receivedAt = Date.now();
    this.trace.add(this.receivedAt / 1000, reading.electricity.power_w);
    if (!this.flowing) void this.catchUp(this.receivedAt / 1000);
    this.flowing = true;
    this.onChange();
  }

  /** Fills in the time before this socket. If that fails, the chart only starts empty. */
  private async catchUp(now: number): Promise<void> {
    const { rows } = await api<Recent>("GET", "/api/recent").catch((): Recent => ({ rows: [] }));
    // The half second keeps the reading that has just come.
    this.trace.fill(rows.map(({ age_s, power_w }) => [now - age_s - 0.5, power_w]));
    this.onChange();
  }
}

export function useLive(enabled: boolean, needsTicket: boolean): Live {
  const [, setChanges] = useState(0);
  const feed = useMemo(() => new Feed(() => setChanges((count) => count + 1)), []);
  const { data: status, error, refresh } = usePoll<Status>(enabled ? "/api/status" : undefined, STATUS_MS);
  const { reading, receivedAt, trace, flowing } = feed;
  const troubled = !!error || (!!status && status.meter.state !== "ok");

  useEffect(() => {
    if (!enabled) return;
    void feed.open(needsTicket);
    return () => feed.close();
  }, [enabled, needsTicket]);
  useEffect(() => {
    if (status && enabled) feed.check(status.meter);
  }, [status]);
  useEffect(() => {
    if (troubled) refresh();
  }, [reading]);

  const blocked = flowing ? feed.blocked : undefined;
  return { reading, receivedAt, trace, status, error, blocked, stale: !!reading && (troubled || !flowing) };
}
