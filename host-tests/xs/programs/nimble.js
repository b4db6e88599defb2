// Plays the steps in the first argument on the Bluetooth driver, over ../nimble/, and prints what it saw. Both are JSON.

import { NimbleRadio } from "p1-dongle/hardware/esp32/parts/bluetooth/nimble";
import { XsClock } from "p1-dongle/hardware/xs/clock";
import { argument, exit, log, print } from "p1-dongle/hardware/xs/linux/process";
import { Poller } from "p1-dongle/hardware/xs/poller";

/* global native */
const obey = native("p1_nimble_do");
const receive = native("p1_nimble_receive");
const EVENTS = "Ready Error Connect Disconnect Pairing Secured Subscribe Sent";

/** Runs the steps, which the test has written. Each is followed by a wait for the driver, unless it ends in "!". */
function play(steps) {
  const clock = new XsClock(log);
  const waits = [];
  // The driver's timers are passed by a step, so that no scenario depends on the machine's speed.
  const manual = {
    after(ms, callback) {
      if (ms === 0) return clock.after(0, callback);
      const wait = { callback };
      waits.push(wait);
      return { cancel: () => (wait.callback = undefined) };
    },
  };
  const passTime = () => waits.splice(0).forEach(({ callback }) => callback?.());
  const seen = [];
  const radio = new NimbleRadio(new Poller(manual, (message) => seen.push(message)));
  const events = {};
  let inStep = false;
  for (const name of EVENTS.split(" "))
    events[`on${name}`] = (...values) => seen.push([inStep ? `${name} too soon` : name, ...values].join(" "));

  /** The client takes a packet at every other turn, and the sender writes over its one buffer after each call. */
  function stream(length, then) {
    const packet = new Uint8Array(radio.packetBytes());
    const sizes = new Set();
    let [sent, got, wrong, turns] = [0, 0, 0, 0];
    const { onSent } = events;
    events.onSent = () => {
      const count = Math.min(packet.length, length - sent);
      for (let i = 0; i < count; i++) packet[i] = sent++ % 251;
      if (count > 0) radio.notify(packet.subarray(0, count));
      packet.fill(255);
    };
    const turn = () => {
      if (turns % 7 === 0) obey(turns % 14 ? "fail buffer" : "fail header", 0);
      passTime();
      const bytes = ++turns % 2 ? undefined : receive();
      if (bytes) sizes.add(bytes.byteLength);
      for (const byte of new Uint8Array(bytes ?? 0)) if (byte !== got++ % 251) wrong++;
      if (got < length) return clock.after(1, turn);
      seen.push(`${got} bytes, ${wrong} wrong, in packets of ${[...sizes].join(" and ")}`);
      events.onSent = onSent;
      then();
    };
    events.onSent();
    turn();
  }

  /** Waits by turns and not by time: the poller tells of one event a turn, and at most every millisecond. */
  function settle(quiet = 0, count = seen.length) {
    if (quiet > 12) next();
    else clock.after(1, () => settle(seen.length === count ? quiet + 1 : 0));
  }

  function next() {
    for (let step; (step = steps.shift());) {
      const [command, value = ""] = step.replace("!", "").split("=");
      if (command === "stream") return stream(Number(value), next);
      if (command === "time") passTime();
      else perform(command, value);
      if (!step.endsWith("!")) return settle();
    }
    print(JSON.stringify(seen));
    exit(0);
  }

  function perform(command, value) {
    inStep = true;
    if (command === "start") radio.start(value || "p1-dongle-e4f5", events);
    else if (command === "notify") radio.notify(new Uint8Array(Number(value)));
    else if (command === "received?") seen.push(`received ${receive()?.byteLength ?? "nothing"}`);
    else if (command === "uuids?") seen.push(Array.from({ length: 48 }, (_, at) => obey("uuid", at)));
    else if (command.startsWith("radio.")) {
      const name = command.slice("radio.".length);
      const result = radio[name](value.includes(":") ? value : Number(value));
      if (result !== undefined) seen.push(`${name} ${result}`.trim());
    } else if (command.endsWith("?")) seen.push(`${command.slice(0, -1)} ${obey(command.slice(0, -1), Number(value))}`);
    else obey(command, Number(value));
    inStep = false;
  }
  next();
}

export default function main() {
  play(JSON.parse(argument(0)));
}
