// The packets of MQTT 3.1.1 that a client needs at QoS 0.

import type { Kernels } from "../../board.js";

export const CONNACK = 0x20;
export const PUBLISH = 0x30;
export const SUBACK = 0x90;
export const PINGREQ = 0xc0;
export const PINGRESP = 0xd0;
export const DISCONNECT = 0xe0;
const RETAIN = 0x01;
const CONNECT = 0x10;
const SUBSCRIBE = 0x82;

/** Of an incoming body, the rest is skipped as it arrives. `offline` on the longest status topic just fits. */
const MAX_BODY_BYTES = 144;

export interface Message {
  readonly topic: string;
  readonly payload: Uint8Array;
  readonly retain: boolean;
}

export interface Login {
  readonly clientId: string;
  readonly username: string;
  readonly password: string;
  readonly will: Message;
}

/** The fixed header, `lead`, and each field behind its length. `following` more bytes are announced but left out. */
function packet(first: number, lead: number[], fields: Uint8Array[], following = 0): Uint8Array {
  let size = lead.length;
  for (const field of fields) size += 2 + field.length;
  const header = [first];
  let left = size + following;
  for (; left > 0x7f; left >>= 7) header.push((left & 0x7f) | 0x80);
  header.push(left);

  const bytes = new Uint8Array(header.length + size);
  bytes.set(header);
  bytes.set(lead, header.length);
  let at = header.length + lead.length;
  for (const field of fields) {
    bytes[at] = field.length >> 8;
    bytes[at + 1] = field.length;
    bytes.set(field, at + 2);
    at += 2 + field.length;
  }
  return bytes;
}

export const emptyPacket = (first: number): Uint8Array => packet(first, [], []);

export function connectPacket(kernels: Kernels, login: Login, keepAliveS: number): Uint8Array {
  const { clientId, username, password, will } = login;
  const fields = [kernels.bytes(clientId), kernels.bytes(will.topic), will.payload];
  // A clean session, and a will.
  let flags = will.retain ? 0x26 : 0x06;
  // The protocol allows no password without a user name, but that may be empty.
  if (username || password) {
    flags |= 0x80;
    fields.push(kernels.bytes(username));
  }
  if (password) {
    flags |= 0x40;
    fields.push(kernels.bytes(password));
  }
  return packet(CONNECT, [0, 4, ...kernels.bytes("MQTT"), 4, flags, keepAliveS >> 8, keepAliveS & 0xff], fields);
}

export function subscribePacket(kernels: Kernels, ...topics: string[]): Uint8Array {
  const body = [0, 1];
  for (const topic of topics) {
    const bytes = kernels.bytes(topic);
    // The last byte asks for QoS 0.
    body.push(bytes.length >> 8, bytes.length & 0xff, ...bytes, 0);
  }
  return packet(SUBSCRIBE, body, []);
}

/** What goes before the payload, so that the payload needs no copy. */
export function publishHead(kernels: Kernels, { topic, payload, retain }: Message): Uint8Array {
  return packet(retain ? PUBLISH | RETAIN : PUBLISH, [], [kernels.bytes(topic)], payload.length);
}

/** Undefined if it is malformed, or above QoS 0. */
export function readPublish(kernels: Kernels, first: number, body: Uint8Array): Message | undefined {
  const end = 2 + ((body[0] << 8) | body[1]);
  if (first & 0x06 || end > body.length) return undefined;
  return { topic: kernels.text(body.subarray(2, end)), payload: body.subarray(end), retain: (first & RETAIN) !== 0 };
}

export interface Packet {
  readonly first: number;
  /** Undefined if it was longer than MAX_BODY_BYTES. */
  readonly body: Uint8Array | undefined;
  /** The body, or its first MAX_BODY_BYTES. */
  readonly start: Uint8Array;
}

/** Cuts one connection's bytes from a broker into packets. */
export class PacketReader {
  /** The stream is not MQTT. Nothing more is read. */
  broken = false;
  #started = false;
  #first = -1;
  /** Where the length's next seven bits go, or -1 once it is whole. */
  #shift = 0;
  #left = 0;
  #size = 0;
  #body: Uint8Array | undefined;

  push(bytes: Uint8Array): Packet[] {
    const packets: Packet[] = [];
    let at = 0;
    while (at < bytes.length && !this.broken) {
      if (this.#first < 0) {
        this.#first = bytes[at++];
        this.#shift = this.#left = 0;
        this.broken = !this.#started && this.#first !== CONNACK;
        this.#started = true;
      } else if (this.#shift >= 0) this.#readLength(bytes[at++]);
      else {
        const count = Math.min(this.#left, bytes.length - at);
        const done = this.#size - this.#left;
        const kept = Math.min(count, MAX_BODY_BYTES - done);
        if (kept > 0) this.#body?.set(bytes.subarray(at, at + kept), done);
        this.#left -= count;
        at += count;
      }
      const start = this.#body;
      if (start && this.#left === 0) {
        packets.push({ first: this.#first, body: this.#size > MAX_BODY_BYTES ? undefined : start, start });
        this.#first = -1;
        this.#body = undefined;
      }
    }
    return packets;
  }

  #readLength(byte: number): void {
    this.#left |= (byte & 0x7f) << this.#shift;
    if (byte & 0x80) {
      this.#shift += 7;
      this.broken = this.#shift > 21;
    } else {
      this.#shift = -1;
      this.#size = this.#left;
      this.#body = new Uint8Array(Math.min(this.#size, MAX_BODY_BYTES));
    }
  }
}
