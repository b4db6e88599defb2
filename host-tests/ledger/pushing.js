// Modelled meters that spread their values over binary messages, before the whole firmware on the virtual clock.
import { array, clock, hdlc, notification, obis, register, structure, text, u32, u8 } from "#support/dlms.js";
import { dial, startDongle } from "#support/dongle.js";
import { BROKER, startBroker } from "#support/mqtt.js";

export const MINUTE = 60;
export const HOUR = 3600;
/** Second 0 of every model. */
export const START = Date.parse("2026-01-05T10:00:00+01:00");
const ON = { enabled: true };

function item([code, value]) {
  if (typeof value === "string") return structure(obis(code), text(value));
  if (code.endsWith("24.1.0")) return structure(obis(code), u8(value));
  if (code.endsWith("24.2.1")) return register(code, u32(value), -3, "m3");
  return register(code, u32(value), 0, code.includes(".8.") ? "Wh" : code.endsWith("32.7.0") ? "V" : "W");
}

function wire({ time, ...values }) {
  const items = Object.entries(values).filter(([, value]) => value !== undefined);
  return Buffer.concat(hdlc(notification(array(...items.map(item)), { date: time && clock(time) })));
}

/** The house draws 1.2 kW in its first hour, 2.4 kW in the second, and so on. */
export const wattsAt = (second) => 1200 * (1 + Math.floor(second / HOUR));
function whAt(second) {
  const hours = Math.floor(second / HOUR);
  return 600 * hours * (hours + 1) + Math.floor((wattsAt(second) * (second % HOUR)) / HOUR);
}

const timeAt = (second) => START + 1000 * second;
const powers = (second) => ({ "1-0:1.7.0": wattsAt(second), "1-0:2.7.0": 0, "1-0:32.7.0": 231 });
const totals = (second, base) => ({ "1-0:1.8.0": base + whAt(second), "1-0:2.8.0": 40_000 });

/** A model gives the messages of a second, each as values by OBIS code, and perhaps a `time`. */
export const aidon =
  (id = "7359992890941742", base = 5_000_000) =>
  (second) => {
    const list = { "0-0:96.1.0": id, ...powers(second) };
    if (second % HOUR === 10) return [{ time: timeAt(second - 10), ...list, ...totals(second - 10, base) }];
    if (second % 10 === 0) return [list];
    return second % 10 === 5 ? [{ "1-0:1.7.0": wattsAt(second) }] : [];
  };

/** As Aidon's, but every message has the clock. */
export const kaifa = (id, base) => (second) => aidon(id, base)(second).map((one) => ({ ...one, time: timeAt(second) }));

/** Its totals have no clock. */
export const slovenian = () => (second) => {
  if (second % 900 === 3) return [{ "0-0:42.0.0": "ISK1030775213859", ...totals(second - 3, 5_000_000) }];
  return second % 5 === 0 ? [{ time: timeAt(second), "0-0:42.0.0": "ISK1030775213859", ...powers(second) }] : [];
};

export const swiss =
  (serial = "44337811", base = 5_000_000) =>
  (second) => {
    const time = timeAt(second);
    const wh = base + whAt(second);
    if (second % 5 === 0) return [{ time, "0-0:42.0.0": `LGZ10306${serial}`, ...powers(second) }];
    if (second % 60 === 1) return [{ time, "0-0:96.1.0": serial, ...totals(second, base) }];
    if (second % 900 === 2) return [{ time, "1-0:1.8.1": wh - 1_000_000, "1-0:1.8.2": 1_000_000 }];
    return second % 900 === 33 ? [{ time, "0-1:24.1.0": 3, "0-1:24.2.1": 700_000 + (second - 33) / 9 }] : [];
  };

export class Pushed {
  constructor(model, second, settings) {
    Object.assign(this, { model, second, rig: startDongle() });
    this.rig.patch({ mqtt: { ...ON, host: BROKER }, raw_tcp: ON, homewizard: ON, shelly: ON, modbus: ON, ...settings });
    this.restart();
  }

  /** A power cut: nothing is closed. */
  restart(seconds = 0) {
    this.rig = startDongle({ files: this.rig.board.files });
    this.broker = startBroker(this.rig.board);
    this.stream = dial(this.rig.board, 8088);
    this.readings = [];
    this.rig.dongle.meter.listen({ onSample: ({ json }) => this.readings.push(JSON.parse(Buffer.from(json))) });
    this.second += seconds;
    this.origin = this.rig.board.clock.now() - 1000 * this.second;
    return this;
  }

  /** Plays the model up to and with this second. */
  until(last) {
    const { board } = this.rig;
    for (; this.second <= last; this.second++) {
      const messages = this.model(this.second);
      if (messages.length > 0) board.clock.advance(Math.max(0, this.origin + 1000 * this.second - board.clock.now()));
      for (const message of messages) this.send(message);
    }
    return this;
  }

  send(message) {
    this.rig.feed(wire(message), 100);
    return this.reading;
  }

  get reading() {
    return this.readings.at(-1);
  }

  get(path) {
    return this.rig.get(path);
  }

  rows(resolution) {
    return this.get(`/api/history?resolution=${resolution}`).json.rows;
  }
}
