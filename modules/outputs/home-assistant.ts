// Home Assistant's MQTT discovery. It remembers what it has announced, and makes each message when it is asked for.

import type { Board } from "../board.js";
import type { Ledger } from "../ledger/ledger.js";
import type { Message } from "../net/mqtt/codec.js";
import type { MbusReading, Reading } from "../p1/reading.js";
import { dongleName } from "../store/factory.js";
import { VERSION } from "../version.js";
import { ENTITIES, mbusId, mbusSensor, mbusValue, type Sensor } from "./home-assistant-entities.js";
import { MAIN, NO_RUN, SensorRuns, suffixOf } from "./home-assistant-runs.js";

export const DISCOVERY_PREFIX = "homeassistant";
export const BIRTH_TOPIC = `${DISCOVERY_PREFIX}/status`;
const MAX_MBUS_SENSORS = 16;
const MAX_MODEL_LENGTH = 96;

export class Discovery {
  /** For the device, in place of the dongle's own. It is part of no id. */
  name = "";
  readonly #board: Board;
  readonly #topic: string;
  /** By the place in ENTITIES. */
  readonly #announced = new Uint8Array(ENTITIES.length);
  readonly #mbusAnnounced: string[] = [];
  readonly #runs: SensorRuns;
  #cursor = 0;
  /** How far the removals have come: through ENTITIES, then through the rows of the runs. */
  #removed = 0;
  /** Another electricity meter has just come, so sensors that it has no value for go too. */
  #swapped = false;

  constructor(board: Board, topic: string) {
    this.#board = board;
    this.#topic = topic;
    this.#runs = new SensorRuns(board);
  }

  /** Makes everything due again. That includes the removals, since one may have been lost with a connection. */
  restart(): void {
    this.#announced.fill(0);
    this.#mbusAnnounced.length = this.#cursor = this.#removed = 0;
  }

  /** Takes over the ledger's runs. Call it only when no removal is due, or that one would be forgotten. */
  follow(ledger: Ledger, reading: Reading): void {
    const runs = this.#runs;
    const before = runs.find(MAIN)?.[2];
    if (!runs.follow(ledger, reading)) return;
    this.#swapped = before !== undefined && before !== runs.find(MAIN)?.[2];
    this.restart();
  }

  /** The empty configuration that removes one sensor of a meter that has gone. */
  removal(reading: Reading): Message | undefined {
    const { rows } = this.#runs;
    const count = ENTITIES.length;
    while (this.#removed < count + rows.length) {
      const at = this.#removed++;
      const entity = at < count ? ENTITIES[at] : undefined;
      const row = entity ? this.#runs.find(MAIN) : rows[at - count];
      if (!row || row[3] === NO_RUN) {
        if (entity) this.#removed = count;
      } else if (entity && entity.stateClass !== "total_increasing") {
        if (this.#swapped && !entity.source.has(reading, entity.id, true)) return this.#config(entity.id, "");
      } else if (entity || row[0] !== MAIN) return this.#config((entity?.id ?? row[0]) + suffixOf(row, row[3]), "");
    }
    this.#swapped = false;
    return undefined;
  }

  /** The configuration of one sensor that this reading has a value for, and that has not been announced. */
  next(reading: Reading, withCapacity: boolean): Message | undefined {
    // It goes round from where it stopped, so that a whole announcement is one pass over the table.
    const announced = this.#announced;
    const count = announced.length;
    for (let step = 0, index = this.#cursor; step < count; step++, index = (index + 1) % count) {
      if (announced[index]) continue;
      const entity = ENTITIES[index];
      if (!entity.source.has(reading, entity.id, withCapacity)) continue;
      announced[index] = 1;
      this.#cursor = index;
      return this.#message(reading, entity, MAIN, entity.source.topic, entity.source.value(entity.id));
    }
    for (const meter of reading.mbus) {
      if (this.#claim(meter))
        return this.#message(reading, mbusSensor(meter), mbusId(meter), "state", mbusValue(meter));
    }
    return undefined;
  }

  #claim({ channel, type, unit }: MbusReading): boolean {
    const key = channel + type + unit;
    const announced = this.#mbusAnnounced;
    if (announced.length === MAX_MBUS_SENSORS || announced.includes(key)) return false;
    announced.push(key);
    return true;
  }

  #message(reading: Reading, sensor: Sensor, key: string, topic: string, value: string): Message {
    const { system } = this.#board;
    const node = `p1dongle_${system.id}`;
    const row = sensor.stateClass === "total_increasing" ? this.#runs.find(key) : undefined;
    const suffix = row ? suffixOf(row, row[2]) : "";
    const config = {
      // Statistics belong to the entity id, which is made from the name. Under the old name they would go on.
      name: suffix ? `${sensor.name} (meter ${suffix.slice(1)})` : sensor.name,
      uniq_id: `${node}_${sensor.id}${suffix}`,
      stat_t: `${this.#topic}/${topic}`,
      avty_t: `${this.#topic}/status`,
      // None makes the sensor unknown. A 0 would book the whole total again when the value is back.
      val_tpl: `{{ ${value} | default(None) }}`,
      unit_of_meas: sensor.unit,
      dev_cla: sensor.deviceClass,
      stat_cla: sensor.stateClass,
      ent_cat: sensor.diagnostic ? "diagnostic" : undefined,
      en: sensor.disabled ? false : undefined,
      dev: {
        ids: [node],
        name: this.name || dongleName(system.id),
        mdl: reading.meter.model?.slice(0, MAX_MODEL_LENGTH),
        sw: VERSION,
      },
    };
    return this.#config(sensor.id + suffix, JSON.stringify(config));
  }

  #config(id: string, text: string): Message {
    const { system, kernels } = this.#board;
    const topic = `${DISCOVERY_PREFIX}/sensor/p1dongle_${system.id}/${id}/config`;
    return { topic, payload: kernels.bytes(text), retain: true };
  }
}
