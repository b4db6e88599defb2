// Answers for the dongle's name and services on the home network (RFC 6762). It probes for its names before it uses
// them, and numbers one that another host has.

import type { Board, Timer, UdpSocket } from "../../board.js";
import { Deadline } from "../../deadline.js";
import { addressBytes } from "../address.js";
import {
  ANSWERS,
  AUTHORITIES,
  CLASSIC_MESSAGE_BYTES,
  FLAG_RECURSION_DESIRED,
  FLAG_RESPONSE,
  MAX_LABEL_BYTES,
  OPCODE_MASK,
  QUESTIONS,
  RCODE_MASK,
  uint16,
} from "./message.js";
import { DnsReader } from "./reader.js";
import { DnsWriter } from "./writer.js";
import { CLASS_TOP_BIT, HOST_TTL_S, RESPONSE_FLAGS, Zone, type Service } from "./mdns-zone.js";

export type { Service };

export const MDNS_GROUP = "224.0.0.251";
export const MDNS_PORT = 5353;
/** Later ones in a packet are not read. */
const MAX_QUESTIONS = 32;
const MAX_KNOWN_ANSWERS = 32;
/** In each second. Past it, a query waits for its sender's next try. */
export const MAX_UNICASTS = 20;

/** For an address that changes without a word, as a computer's does. */
const LOOK_MS = 10_000;
const RETRY_MS = 1000;
/** An announcement is repeated after this long, and once more after twice as long again. */
const REPEAT_MS = 2000;
/** Between any two multicast responses, since nearly all of them hold the address record. */
const QUIET_MS = 1000;
/** Hosts that answer the same question each wait a random time, so as not to collide. */
const MIN_DELAY_MS = 20;
const DELAY_SPREAD_MS = 100;
/** A record that has not been multicast for a quarter of its life is multicast even to one who asks for unicast. */
const FRESH_MS = (HOST_TTL_S * 1000) / 4;
const LEGACY_TTL_S = 10;

const PROBES = 3;
/** After each probe. It is also the longest wait for the first, and the quiet before a name is defended. */
const PROBE_MS = 250;
/** The loser of a tie-break waits until the winner can defend the name. */
const DEFER_MS = 1000;
/** After this many conflicts, each attempt waits SLOW_MS, until there has been none for CALM_MS. */
const MAX_QUICK_CONFLICTS = 15;
const SLOW_MS = 5000;
const CALM_MS = 10_000;

function numbered(label: string, number: number): string {
  return number === 1 ? label : `${label.slice(0, MAX_LABEL_BYTES - `-${number}`.length)}-${number}`;
}

export interface MdnsOptions {
  readonly board: Pick<Board, "clock" | "kernels" | "network" | "system">;
  /** Without `.local`. */
  readonly hostName: string;
  readonly port?: number;
}

export class MdnsResponder {
  readonly #board: MdnsOptions["board"];
  readonly #port: number;
  /** The name and the services as they were given. `#zone` has them as they are published. */
  readonly #wantedName: string;
  #services: readonly Service[] = [];
  /** One number for the host and the instances named after it, and one for the other instances. */
  #hostNumber = 1;
  #otherNumber = 1;
  #zone: Zone;
  /** How many probes this attempt has sent. Undefined once the names are ours. */
  #probes: number | undefined = 0;
  /** Whether caches may hold our records, and nobody has disputed them. */
  #announced = false;
  #conflicts = 0;
  #calmAt = 0;
  /** Undefined once it is closed. */
  #look: Deadline | undefined;
  #socket: UdpSocket | undefined;
  #address: string | undefined;
  #failed = false;
  /** For the next probe or announcement. */
  #repeat: Timer | undefined;
  #unicasts = 0;
  #unicastsUntil = 0;
  /** The records that wait for `#sender`. */
  #pending = 0;
  #sender: Timer | undefined;
  #quietUntil = 0;
  /** The records that count as lately multicast, until `#freshUntil`. */
  #fresh = 0;
  #freshUntil = 0;

  constructor({ board, hostName, port = MDNS_PORT }: MdnsOptions) {
    this.#board = board;
    this.#port = port;
    this.#wantedName = hostName;
    this.#zone = this.#zoneOf([]);
    this.#look = new Deadline(board.clock, () => {
      if (this.#socket) this.#failed = false;
      this.refresh();
    });
    this.refresh();
  }

  /** The name in use, without `.local`: the one given, or after a conflict that name with `-2`, `-3` and so on. */
  get hostName(): string {
    return numbered(this.#wantedName, this.#hostNumber);
  }

  /** Follows the board's address, as it does by itself now and then. After a rejoin, the group must be joined anew. */
  refresh(rejoined = false): void {
    const address = this.#board.network.address();
    this.#look?.within(LOOK_MS);
    if (!this.#look || (address === this.#address && !rejoined)) return;
    this.#closeSocket();
    this.#address = address;
    this.#zone.address = address === undefined ? undefined : addressBytes(address);
    if (!this.#zone.address) return;
    this.#socket = this.#board.network.udp({
      port: this.#port,
      group: MDNS_GROUP,
      onPacket: (packet, from, port) => this.#receive(packet, from, port),
      onError: (reason) => this.#fail(reason),
    });
    this.#startProbing();
  }

  /**
   * Replaces all services. An instance with the `hostName` of the options follows the name in use.
   * Throws, and changes nothing, if they cannot be published.
   */
  setServices(services: readonly Service[]): void {
    const old = this.#zone;
    if (JSON.stringify(services) === JSON.stringify(this.#services)) return;
    const zone = this.#zoneOf(services);
    const problem = zone.problem();
    if (problem) throw new Error(`mDNS cannot publish these services: ${problem}.`);
    this.#services = [...services];
    this.#zone = zone;
    this.#pending = this.#fresh = 0;
    if (!this.#socket) return;
    if (this.#announced) this.#multicast(old.goodbye(zone));
    if (this.#probes === undefined && zone.names.every((name) => old.names.includes(name))) this.#announce();
    else this.#startProbing();
  }

  close(): void {
    this.#look?.cancel();
    this.#look = undefined;
    if (this.#announced) this.#multicast(this.#zone.goodbye());
    this.#closeSocket();
  }

  #zoneOf(services: readonly Service[]): Zone {
    const { hostName } = this;
    const published = services.map((service) => ({
      ...service,
      instance: service.instance === this.#wantedName ? hostName : numbered(service.instance, this.#otherNumber),
    }));
    const zone = new Zone(this.#board.kernels, `${hostName}.local`, published);
    zone.address = addressBytes(this.#address ?? "");
    return zone;
  }

  #closeSocket(): void {
    this.#socket?.close();
    this.#sender?.cancel();
    this.#repeat?.cancel();
    this.#socket = this.#sender = this.#address = undefined;
    this.#pending = this.#fresh = 0;
  }

  #fail(reason: string): void {
    if (!this.#failed) this.#board.system.log(`mDNS cannot open port ${this.#port}, and keeps trying: ${reason}`);
    this.#failed = true;
    this.#closeSocket();
    this.#look?.within(RETRY_MS);
  }

  /** Nothing is answered until the probes have gone unchallenged. The least delay gives the socket time to open. */
  #startProbing(delayMs = MIN_DELAY_MS): void {
    const { clock, system } = this.#board;
    this.#sender?.cancel();
    this.#repeat?.cancel();
    this.#sender = undefined;
    this.#probes = this.#pending = this.#fresh = 0;
    if (this.#conflicts >= MAX_QUICK_CONFLICTS && clock.now() < this.#calmAt) delayMs = SLOW_MS;
    this.#repeat = clock.after(delayMs + (system.random(1)[0] % (PROBE_MS - MIN_DELAY_MS)), () => this.#probe(1));
  }

  #probe(number: number): void {
    if (number > PROBES) return this.#announce();
    this.#probes = number;
    this.#repeat = this.#board.clock.after(PROBE_MS, () => this.#probe(number + 1));
    // The last asks for multicast: on a computer, a unicast answer may go to another program on the same port.
    this.#socket?.send(this.#zone.probe(number < PROBES), MDNS_GROUP, this.#port);
  }

  /** A name that was ours is probed for again. One that is defended against a probe is given up. */
  #conflict(place: number): void {
    const { clock, system } = this.#board;
    this.#conflicts = clock.now() < this.#calmAt ? this.#conflicts + 1 : 1;
    this.#calmAt = clock.now() + CALM_MS;
    if (this.#probes !== undefined) {
      const taken = this.#zone.names[place];
      if (place === 0 || this.#services[place - 1].instance === this.#wantedName) this.#hostNumber++;
      else this.#otherNumber++;
      this.#zone = this.#zoneOf(this.#services);
      system.log(`mDNS: another device has ${taken}, so the dongle tries ${this.#zone.names[place]}.`);
    }
    this.#announced = false;
    this.#startProbing();
  }

  #announce(): void {
    this.#probes = undefined;
    this.#announced = true;
    this.#repeatAfter(REPEAT_MS);
    this.#queue(this.#zone.all, 0);
  }

  #repeatAfter(ms: number): void {
    this.#repeat?.cancel();
    this.#repeat = this.#board.clock.after(ms, () => {
      this.#queue(this.#zone.all, 0);
      if (ms === REPEAT_MS) this.#repeatAfter(2 * ms);
    });
  }

  #mayUnicast(): boolean {
    const now = this.#board.clock.now();
    if (now >= this.#unicastsUntil) {
      this.#unicasts = 0;
      this.#unicastsUntil = now + 1000;
    }
    return this.#unicasts++ < MAX_UNICASTS;
  }

  #receive(packet: Uint8Array, from: string, port: number): void {
    // What comes before the first probe may be stale, and is no answer to it.
    if (uint16(packet, 2) & (OPCODE_MASK | RCODE_MASK) || this.#probes === 0) return;
    const { kernels, clock, system } = this.#board;
    const zone = this.#zone;
    const reader = new DnsReader(packet, kernels);
    const questions = reader.count(QUESTIONS);
    let multicast = 0;
    let unicast = 0;
    for (let left = Math.min(questions, MAX_QUESTIONS); left > 0; left--) {
      const question = reader.question();
      if (!question) return;
      if (reader.flags & FLAG_RESPONSE) continue;
      if (question.class & CLASS_TOP_BIT) unicast |= zone.answers(reader, question);
      else multicast |= zone.answers(reader, question);
    }
    const probing = this.#probes !== undefined;
    if (probing || reader.flags & FLAG_RESPONSE) {
      // Our own packets come back to us, perhaps with records that have changed since.
      if (port === this.#port && from !== this.#address && questions <= MAX_QUESTIONS)
        this.#readClaims(reader, probing);
      return;
    }
    let wanted = multicast | unicast;
    if (!wanted) return;
    if (port !== this.#port) {
      if (questions <= MAX_QUESTIONS) this.#answerLegacy(packet, reader, wanted, from, port);
      return;
    }
    const knownAnswers = questions > MAX_QUESTIONS ? 0 : Math.min(reader.count(ANSWERS), MAX_KNOWN_ANSWERS);
    for (let left = knownAnswers; left > 0 && wanted; left--) {
      const record = reader.record();
      if (!record) break;
      wanted &= ~zone.known(reader, record, wanted);
    }
    unicast &= wanted;
    if (unicast && this.#mayUnicast()) this.#socket?.send(zone.response(unicast), from, port);
    multicast = (multicast & wanted) | (clock.now() < this.#freshUntil ? unicast & ~this.#fresh : unicast);
    if (!multicast) return;
    // A host that probes for our name would have taken it before the usual quiet is over.
    const defends = reader.count(AUTHORITIES) > 0 && clock.now() >= this.#quietUntil - QUIET_MS + PROBE_MS;
    if (defends) this.#multicast(zone.response(multicast));
    else this.#queue(multicast, zone.isShared(multicast) ? MIN_DELAY_MS + (system.random(1)[0] % DELAY_SPREAD_MS) : 0);
  }

  #readClaims(reader: DnsReader, probing: boolean): void {
    if (reader.flags & FLAG_RESPONSE) {
      const place = this.#zone.conflict(reader, probing);
      if (place >= 0) this.#conflict(place);
    } else if (this.#zone.losesTo(reader)) this.#startProbing(DEFER_MS);
  }

  /** A query from another port comes from a plain DNS client, which expects a plain DNS answer. */
  #answerLegacy(query: Uint8Array, reader: DnsReader, answers: number, from: string, port: number): void {
    if (!this.#mayUnicast()) return;
    const flags = RESPONSE_FLAGS | (reader.flags & FLAG_RECURSION_DESIRED);
    const writer = new DnsWriter(this.#board.kernels, reader.id, flags, CLASSIC_MESSAGE_BYTES);
    if (!writer.repeatQuestions(query, reader.at)) return;
    this.#socket?.send(this.#zone.write(writer, answers, LEGACY_TTL_S, false), from, port);
  }

  #queue(set: number, delayMs: number): void {
    const { clock } = this.#board;
    this.#pending |= set;
    this.#sender ??= clock.after(Math.max(delayMs, this.#quietUntil - clock.now()), () => this.#sendPending());
  }

  #sendPending(): void {
    const now = this.#board.clock.now();
    this.#sender = undefined;
    if (now < this.#quietUntil) return this.#queue(0, 0);
    this.#multicast(this.#zone.response(this.#pending));
    if (now >= this.#freshUntil) {
      this.#fresh = 0;
      this.#freshUntil = now + FRESH_MS;
    }
    this.#fresh |= this.#pending;
    this.#pending = 0;
  }

  #multicast(packet: Uint8Array | undefined): void {
    if (!packet) return;
    this.#socket?.send(packet, MDNS_GROUP, this.#port);
    this.#quietUntil = this.#board.clock.now() + QUIET_MS;
  }
}
