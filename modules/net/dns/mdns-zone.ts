// The records of one host and its services (RFC 6763). A set of them is a bit mask, and a record exists as an
// object only while a packet is written.

import { MAX_DATAGRAM_BYTES, type Kernels } from "../../board.js";
import { frozen } from "../../frozen.js";
import { toHex } from "../../hex.js";
import { joined } from "../bytes.js";
import {
  ADDITIONALS,
  ANSWERS,
  AUTHORITIES,
  CLASS_ANY,
  CLASS_IN,
  FLAG_AUTHORITATIVE,
  FLAG_RESPONSE,
  FLAG_TRUNCATED,
  TYPE_A,
  TYPE_ANY,
  TYPE_NSEC,
  TYPE_PTR,
  TYPE_SRV,
  TYPE_TXT,
  uint16,
  type Section,
} from "./message.js";
import type { DnsReader, Question, ReadRecord } from "./reader.js";
import { DnsWriter, type DnsRecord } from "./writer.js";

/** All of it is ASCII. */
export interface Service {
  /** Such as `_http._tcp`. */
  readonly type: string;
  /** One label. */
  readonly instance: string;
  readonly port: number;
  /** Each as `key=value`. */
  readonly txt?: readonly string[];
}

const MAX_SERVICES = 5;
/** The top bit of a class asks for a unicast answer in a question, and replaces what is cached in a record. */
export const CLASS_TOP_BIT = 0x8000;
export const RESPONSE_FLAGS = FLAG_RESPONSE | FLAG_AUTHORITATIVE;
export const HOST_TTL_S = 120;
const OTHER_TTL_S = 4500;
const MAX_TXT_ENTRY_BYTES = 255;
/** Later ones in another host's response or probe are not read. */
const MAX_RIVAL_RECORDS = 32;
/** Hex is costly to make. Two hosts whose TXT records differ only past this still differ in their addresses. */
const MAX_RANKED_BYTES = 64;
/** The class and the type at the start of a rank. */
const KIND_DIGITS = 8;
const SRV_TARGET_AT = 6;
const DIRECTORY = "_services._dns-sd._udp.local";

// The host has the first two bits, and each service the next five.
const ADDRESS = 1;
const HOST_NSEC = 2;
const HOST_BITS = 2;
const PTR = 1;
const SRV = 2;
const TXT = 4;
const LISTING = 8;
const NSEC = 16;
const SERVICE_BITS = 5;
const shift = (index: number): number => HOST_BITS + SERVICE_BITS * index;
/** The records that only we may have under the name at this place in `names`. */
const claimed = (place: number): number => (place === 0 ? ADDRESS : (SRV | TXT) << shift(place - 1));

// NSEC's lists of the types that exist: a window, a length, and a bit for each type.
const ONLY_A = frozen([0, 1, 0x40]);
const ONLY_TXT_AND_SRV = frozen([0, 5, 0, 0, 0x80, 0, 0x40]);

const typeName = ({ type }: Service): string => `${type}.local`;
const instanceName = ({ instance, type }: Service): string => `${instance}.${type}.local`;

export class Zone {
  /** The four bytes of the host's address. */
  address: Uint8Array | undefined;
  readonly services: readonly Service[];
  readonly host: string;
  readonly #kernels: Kernels;

  constructor(kernels: Kernels, host: string, services: readonly Service[]) {
    this.#kernels = kernels;
    this.host = host;
    this.services = services;
  }

  /** What an announcement holds. */
  get all(): number {
    return this.services.reduce(
      (set, _, index) => set | ((PTR | SRV | TXT) << shift(index)) | this.#listing(index),
      ADDRESS,
    );
  }

  /** The names that no other host may have: the host's, then each service's. */
  get names(): string[] {
    return [this.host, ...this.services.map(instanceName)];
  }

  /** Asks whether anyone has our names, and shows the records that we mean to give them. */
  probe(unicast: boolean): Uint8Array {
    const writer = new DnsWriter(this.#kernels, 0, 0, MAX_DATAGRAM_BYTES);
    const { names } = this;
    writer.compressesAll = true;
    for (const name of names) writer.question(name, TYPE_ANY, unicast ? CLASS_IN | CLASS_TOP_BIT : CLASS_IN);
    names.forEach((_, place) => this.#add(writer, AUTHORITIES, claimed(place), OTHER_TTL_S, false));
    return writer.message;
  }

  /**
   * The place in `names` of one that a response gives other data, or -1. While probing, a record of any type counts,
   * and afterwards only one of a type that we have (RFC 6762, 8.1 and 9).
   */
  conflict(reader: DnsReader, probing: boolean): number {
    const count = reader.count(ANSWERS) + reader.count(AUTHORITIES) + reader.count(ADDITIONALS);
    return this.#findRival(reader, 0, count, (theirs, ours) =>
      theirs.some(
        (rank) => !ours.includes(rank) && (probing || ours.some((own) => own.startsWith(rank.slice(0, KIND_DIGITS)))),
      ),
    );
  }

  /** Whether another host's probe wins the tie-break for one of our names (RFC 6762, 8.2). */
  losesTo(reader: DnsReader): boolean {
    const first = reader.count(ANSWERS);
    const later = (theirs: string[], ours: string[]): boolean => theirs.sort().join() > ours.sort().join();
    return this.#findRival(reader, first, first + reader.count(AUTHORITIES), later) >= 0;
  }

  /** Why these records cannot be published, if they cannot. */
  problem(): string | undefined {
    const kernels = this.#kernels;
    if (this.services.length > MAX_SERVICES) return `there are more than ${MAX_SERVICES} services`;
    for (const service of this.services) {
      const name = instanceName(service);
      if (service.instance.includes(".") || kernels.bytes(name).length !== name.length) {
        return `the instance in ${name} is not one label of ASCII`;
      }
      if (service.txt?.some((entry) => kernels.bytes(entry).length > MAX_TXT_ENTRY_BYTES)) {
        return `a TXT entry of ${name} is longer than ${MAX_TXT_ENTRY_BYTES} bytes`;
      }
    }
    const largest = this.response((1 << shift(this.services.length)) - 1);
    if (uint16(largest, 2) & FLAG_TRUNCATED) return "a name is too long or empty, or the records do not fit one packet";
    return undefined;
  }

  /** The records that answer a question. For a name of ours without the type, that is its NSEC. */
  answers(reader: DnsReader, { nameAt, type, class: asked }: Question): number {
    if ((asked & ~CLASS_TOP_BIT) !== CLASS_IN && (asked & ~CLASS_TOP_BIT) !== CLASS_ANY) return 0;
    const any = type === TYPE_ANY;
    if (reader.isName(nameAt, this.host)) return any || type === TYPE_A ? ADDRESS : HOST_NSEC;
    const pointers = any || type === TYPE_PTR;
    const directory = pointers && reader.isName(nameAt, DIRECTORY);
    let set = 0;
    for (let index = 0; index < this.services.length; index++) {
      const service = this.services[index];
      if (directory) set |= this.#listing(index);
      else if (pointers && reader.isName(nameAt, typeName(service))) set |= PTR << shift(index);
      else if (reader.isName(nameAt, instanceName(service))) {
        set |= (any ? SRV | TXT : type === TYPE_SRV ? SRV : type === TYPE_TXT ? TXT : NSEC) << shift(index);
      }
    }
    return set;
  }

  /** Those of the set that the asker already has, with at least half their time left. */
  known(reader: DnsReader, known: ReadRecord, set: number): number {
    for (let bit = 0; set >> bit; bit++) {
      if (!((set >> bit) & 1)) continue;
      const { name, type, ttl, data, target } = this.#record(bit);
      if (known.type !== type || known.ttl < ttl / 2 || (known.class & ~CLASS_TOP_BIT) !== CLASS_IN) continue;
      const length = data?.length ?? 0;
      if (target ? !reader.isName(known.dataAt + length, target) : known.data.length !== length) continue;
      if (data && data.join() !== known.data.subarray(0, length).join()) continue;
      if (reader.isName(known.nameAt, name)) return 1 << bit;
    }
    return 0;
  }

  /** Whether other hosts may answer with records of the same name. */
  isShared(set: number): boolean {
    return this.services.some((_, index) => (set >> shift(index)) & (PTR | LISTING));
  }

  /** The goodbye for what `next` no longer has, or without `next` for everything. */
  goodbye(next?: Zone): Uint8Array | undefined {
    const writer = new DnsWriter(this.#kernels, 0, RESPONSE_FLAGS, MAX_DATAGRAM_BYTES);
    let set = next ? 0 : ADDRESS;
    this.services.forEach((service, index) => {
      if (next?.services.some((kept) => instanceName(kept) === instanceName(service))) return;
      // The listing of a type stays, as other hosts may have the same record.
      set |= (PTR | SRV | TXT) << shift(index);
    });
    writer.compressesAll = true;
    this.#add(writer, ANSWERS, set, 0, true);
    return set ? writer.message : undefined;
  }

  response(set: number): Uint8Array {
    const writer = new DnsWriter(this.#kernels, 0, RESPONSE_FLAGS, MAX_DATAGRAM_BYTES);
    writer.compressesAll = true;
    return this.write(writer, set, OTHER_TTL_S, true);
  }

  /** Completes a response with these answers, and with what the asker would ask for next. */
  write(writer: DnsWriter, answers: number, maxTtl: number, flush: boolean): Uint8Array {
    let extra = answers & (ADDRESS | HOST_NSEC) ? ADDRESS | HOST_NSEC : 0;
    for (let index = 0; index < this.services.length; index++) {
      const own = answers >> shift(index);
      // A HomeWizard client looks for the TXT record among the answers, beside the PTR.
      if (own & PTR) answers |= (SRV | TXT) << shift(index);
      if (own & (PTR | SRV)) extra = ADDRESS | HOST_NSEC;
    }
    if (this.#add(writer, ANSWERS, answers, maxTtl, flush))
      this.#add(writer, ADDITIONALS, extra & ~answers, maxTtl, flush);
    else writer.addFlags(FLAG_TRUNCATED);
    return writer.message;
  }

  /** Gives `test` the ranks of the message's records [first, end) under each of our names, and those of our own. */
  #findRival(
    reader: DnsReader,
    first: number,
    end: number,
    test: (theirs: string[], ours: string[]) => boolean,
  ): number {
    const { names } = this;
    const rivals = names.map((): string[] => []);
    for (let index = 0; index < Math.min(end, MAX_RIVAL_RECORDS); index++) {
      const record = reader.record();
      if (!record) break;
      const { nameAt, type, ttl, data, dataAt } = record;
      // Neither a goodbye nor a list of types claims a name.
      if (index < first || type === TYPE_NSEC || (ttl === 0 && reader.flags & FLAG_RESPONSE)) continue;
      const place = names.findIndex((name) => reader.isName(nameAt, name));
      if (place < 0) continue;
      const target = type === TYPE_SRV ? reader.name(dataAt + SRV_TARGET_AT) : undefined;
      if (type === TYPE_SRV && !target) break;
      rivals[place].push(
        this.#rank({ type, data: target ? data.subarray(0, SRV_TARGET_AT) : data, target }, record.class),
      );
    }
    return rivals.findIndex((theirs, place) => {
      if (theirs.length === 0) return false;
      const set = claimed(place);
      const ours = [];
      for (let bit = 0; set >> bit; bit++) if ((set >> bit) & 1) ours.push(this.#rank(this.#record(bit), CLASS_IN));
      return test(theirs, ours);
    });
  }

  /** A record's class, type and uncompressed data in hex, so that text sorts as the tie-break sorts records. */
  #rank({ type, data, target }: Pick<DnsRecord, "type" | "data" | "target">, recordClass: number): string {
    let rank = toHex(Uint8Array.of((recordClass & ~CLASS_TOP_BIT) >> 8, recordClass, type >> 8, type));
    if (data) rank += toHex(data.subarray(0, MAX_RANKED_BYTES));
    for (const label of target?.split(".") ?? [])
      rank += toHex(joined(Uint8Array.of(label.length), this.#kernels.bytes(label)));
    return rank;
  }

  #add(writer: DnsWriter, section: Section, set: number, maxTtl: number, flush: boolean): boolean {
    for (let bit = 0; set >> bit; bit++) {
      if (!((set >> bit) & 1)) continue;
      const record = this.#record(bit);
      const top = flush && record.type !== TYPE_PTR ? CLASS_TOP_BIT : 0;
      if (!writer.record(section, { ...record, class: CLASS_IN | top, ttl: Math.min(record.ttl, maxTtl) }))
        return false;
    }
    return true;
  }

  /** Services of one type share the listing of the first. */
  #listing(index: number): number {
    return LISTING << shift(this.services.findIndex(({ type }) => type === this.services[index].type));
  }

  #record(bit: number): Omit<DnsRecord, "class"> {
    const { host } = this;
    if (1 << bit === ADDRESS)
      return { name: host, type: TYPE_A, ttl: HOST_TTL_S, data: this.address ?? new Uint8Array(4) };
    if (1 << bit === HOST_NSEC)
      return { name: host, type: TYPE_NSEC, ttl: HOST_TTL_S, target: host, tail: new Uint8Array(ONLY_A) };
    const service = this.services[Math.floor((bit - HOST_BITS) / SERVICE_BITS)];
    const name = instanceName(service);
    switch (1 << ((bit - HOST_BITS) % SERVICE_BITS)) {
      case PTR:
        return { name: typeName(service), type: TYPE_PTR, ttl: OTHER_TTL_S, target: name };
      case SRV: {
        const data = Uint8Array.of(0, 0, 0, 0, service.port >> 8, service.port);
        return { name, type: TYPE_SRV, ttl: HOST_TTL_S, data, target: host };
      }
      case TXT:
        return { name, type: TYPE_TXT, ttl: OTHER_TTL_S, data: this.#txt(service) };
      case LISTING:
        return { name: DIRECTORY, type: TYPE_PTR, ttl: OTHER_TTL_S, target: typeName(service) };
      default:
        return { name, type: TYPE_NSEC, ttl: HOST_TTL_S, target: name, tail: new Uint8Array(ONLY_TXT_AND_SRV) };
    }
  }

  #txt({ txt }: Service): Uint8Array {
    let data: Uint8Array = new Uint8Array(0);
    // A TXT record may not be empty, so one without entries holds an empty string.
    for (const entry of txt?.length ? txt : [""]) {
      const bytes = this.#kernels.bytes(entry);
      data = joined(data, joined(Uint8Array.of(bytes.length), bytes));
    }
    return data;
  }
}
