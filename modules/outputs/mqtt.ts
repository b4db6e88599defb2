// Decides what goes to the broker next: availability, a sensor's removal, a reading, the capacity, or a sensor's configuration.

import type { Board } from "../board.js";
import { Deadline } from "../deadline.js";
import { frozen } from "../frozen.js";
import type { History } from "../history/history.js";
import type { Meter, MeterListener, Sample } from "../ledger/meter.js";
import type { Backlog } from "../net/backlog.js";
import { MqttClient, type MqttOwner } from "../net/mqtt/client.js";
import type { Message } from "../net/mqtt/codec.js";
import type { Settings } from "../store/schema.js";
import type { SettingsStore } from "../store/settings.js";
import { BIRTH_TOPIC, DISCOVERY_PREFIX, Discovery } from "./home-assistant.js";
import { Neighbour } from "./mqtt-neighbour.js";
import type { Output, OutputKind, OutputStatus } from "./outputs.js";

// Home Assistant subscribes a moment after it has read a configuration, and misses a state that comes sooner.
const SETTLE_MS = 2000;
// An interval is often a multiple of the meter's period, so a newer reading is due just as it ends.
const GRACE_MS = 500;

const SHARED = frozen({
  message_id: "mqtt_topic_shared",
  message: "Another dongle publishes on this topic, so two meters' readings mix. Give each dongle a topic of its own.",
});

interface Parts {
  readonly board: Board;
  readonly backlog: Backlog;
  readonly meter: Meter;
  readonly history: History;
  readonly settings: SettingsStore;
}

class MqttOutput implements Output, MeterListener, MqttOwner {
  readonly #board: Board;
  readonly #meter: Meter;
  readonly #history: History;
  readonly #store: SettingsStore;
  readonly #settings: Settings["mqtt"];
  readonly #discovery: Discovery | undefined;
  readonly #client: MqttClient;
  readonly #deadline: Deadline;
  /** What the broker has been told on this connection. */
  #online: boolean | undefined;
  /** The newest reading has not been sent. The meter holds it, so it takes no memory here. */
  #unsent = false;
  /** A state waits for nothing but room. */
  #due = false;
  /** The capacity follows each state. */
  #capacityDue = false;
  /** Whether the last capacity that was sent had figures. */
  #withCapacity = false;
  #notBefore = 0;
  #repeatAt = Infinity;
  #mayHaveNews = false;
  #stateWasLast = false;
  #dropped = 0;
  /** Whether the sensors are those of the newest reading's meters. */
  #followed = false;
  #neighbour = new Neighbour();

  constructor({ board, backlog, meter, history, settings }: Parts) {
    this.#board = board;
    this.#meter = meter;
    this.#history = history;
    this.#store = settings;
    const { host, port, username, password, topic, discovery } = (this.#settings = settings.values.mqtt);
    if (discovery) this.#discovery = new Discovery(board, topic);
    const clientId = `p1dongle${board.system.id}`;
    const will = this.#availability(false);
    const subscription = [will.topic, `${topic}/state`];
    if (discovery) subscription.unshift(BIRTH_TOPIC);
    const options = { host, port, username, password, clientId, will, subscription, backlog };
    this.#client = new MqttClient(board, options, this);
    this.#deadline = new Deadline(board.clock, () => this.#check());
    this.#deadline.by(meter.currentUntil);
    meter.listen(this);
  }

  get status(): OutputStatus & { counters: object } {
    const { status, counters, connected } = this.#client;
    const shared = connected && this.#board.clock.now() < this.#neighbour.until;
    return { ...status, ...(shared && SHARED), counters: { ...counters, states_dropped: this.#dropped } };
  }

  close(): void {
    this.#meter.forget(this);
    this.#deadline.cancel();
    this.#client.close();
  }

  onSample(): void {
    if (this.#discovery && this.#discovery.name !== this.#store.values.admin.name) this.#announce();
    if (this.#due && this.#client.connected) this.#dropped++;
    this.#unsent = this.#mayHaveNews = true;
    this.#followed = false;
    this.#check();
  }

  onConnected(): void {
    this.#online = undefined;
    this.#neighbour = new Neighbour();
    this.#capacityDue = false;
    this.#due = this.#meter.current !== undefined;
    this.#announce();
  }

  onMessage({ topic, payload, retain }: Message): void {
    // A retained message comes with the subscription, when all is being sent anyway.
    if (retain) return;
    const own = this.#settings.topic;
    if (topic === `${own}/state`) return this.#neighbour.heard(this.#board.clock.now());
    const text = this.#board.kernels.text(payload);
    if (topic === BIRTH_TOPIC && text === "online") {
      this.#online = undefined;
      this.#announce();
    } else if (topic === `${own}/status` && text === "offline" && this.#online) {
      // Another dongle has left. Only `offline` is answered, and only with `online`, so no answer draws another.
      this.#online = undefined;
      this.#neighbour.until = 0;
    }
  }

  onLongMessage(message: Message): void {
    if (message.topic === `${this.#settings.topic}/state`) this.onMessage(message);
  }

  next(): Message | undefined {
    const sample = this.#meter.current;
    const online = sample !== undefined;
    if (online !== this.#online) return this.#availability((this.#online = online));
    if (!sample) {
      this.#due = this.#capacityDue = false;
      return undefined;
    }
    // The sensors of a meter that has gone must never get a state of the new one.
    const first = this.#removal(sample) ?? this.#capacity();
    if (first) return first;
    // They take turns, so that on a slow connection neither starves the other.
    return this.#stateWasLast
      ? (this.#configuration(sample) ?? this.#state(sample))
      : (this.#state(sample) ?? this.#configuration(sample));
  }

  #announce(): void {
    if (this.#discovery) this.#discovery.name = this.#store.values.admin.name;
    this.#discovery?.restart();
    this.#mayHaveNews = true;
  }

  #check(): void {
    const now = this.#board.clock.now();
    if ((this.#unsent && now >= this.#notBefore) || now >= this.#repeatAt) this.#due = true;
    this.#client.send();
    this.#deadline.cancel();
    const times = [this.#unsent ? this.#notBefore + GRACE_MS : 0, this.#repeatAt, this.#meter.currentUntil];
    this.#deadline.by(Math.min(...times.filter((time) => time > now)));
  }

  #availability(online: boolean): Message {
    const payload = this.#board.kernels.bytes(online ? "online" : "offline");
    return { topic: `${this.#settings.topic}/status`, payload, retain: true };
  }

  #removal(sample: Sample): Message | undefined {
    const discovery = this.#discovery;
    const message = discovery?.removal(sample.reading);
    if (message || this.#followed) return message;
    this.#followed = true;
    discovery?.follow(this.#meter.ledger, sample.reading);
    return discovery?.removal(sample.reading);
  }

  #state({ json }: Sample): Message | undefined {
    if (!this.#due) return undefined;
    const now = this.#board.clock.now();
    this.#due = this.#unsent = false;
    this.#stateWasLast = this.#capacityDue = true;
    this.#neighbour.sent();
    this.#notBefore = now + 1000 * this.#settings.interval_s;
    if (now >= this.#repeatAt) this.#repeatAt = Infinity;
    return { topic: `${this.#settings.topic}/state`, payload: json, retain: false };
  }

  #capacity(): Message | undefined {
    if (!this.#capacityDue) return undefined;
    this.#capacityDue = false;
    const { capacity } = this.#history;
    if (!capacity && !this.#withCapacity) return undefined;
    if (!this.#withCapacity) this.#mayHaveNews = true;
    this.#withCapacity = capacity !== undefined;
    // One empty object, so that nobody goes on steering a load by old figures.
    const payload = this.#board.kernels.bytes(JSON.stringify(capacity ?? {}));
    return { topic: `${this.#settings.topic}/capacity`, payload, retain: false };
  }

  #configuration({ reading }: Sample): Message | undefined {
    const message = this.#mayHaveNews ? this.#discovery?.next(reading, this.#withCapacity) : undefined;
    this.#mayHaveNews = message !== undefined;
    if (message) {
      this.#stateWasLast = false;
      this.#repeatAt = this.#board.clock.now() + SETTLE_MS;
      this.#deadline.by(this.#repeatAt);
    }
    return message;
  }
}

function start(parts: Parts): Output {
  if (parts.settings.values.mqtt.topic !== DISCOVERY_PREFIX) return new MqttOutput(parts);
  const message = `${BIRTH_TOPIC} belongs to Home Assistant. Choose another mqtt.topic.`;
  return { status: { state: "failed", message_id: "mqtt_topic_taken", message }, close() {} };
}

export const MQTT: OutputKind<Parts> = frozen({ name: "mqtt", start });
