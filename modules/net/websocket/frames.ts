// RFC 6455 frames. The parser holds one frame header and one control payload, 133 bytes at most. It skips
// messages, unless it is asked to keep those of text.
import { frozen } from "../../frozen.js";
import { joined } from "../bytes.js";
import { BROKEN, nextUtf8, WHOLE } from "./utf8.js";

export const OPCODE = frozen({ continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 });
export const CLOSE_CODE = frozen({
  normal: 1000,
  goingAway: 1001,
  protocolError: 1002,
  notUtf8: 1007,
  tooBig: 1009,
  internalError: 1011,
});

const MAX_INCOMING_MESSAGE_BYTES = 16_384;
const MAX_CONTROL_BYTES = 125;
const FINAL = 0x80;
const RESERVED = 0x70;
const CONTROL = 0x08;
const MASKED = 0x80;
const LENGTH_16 = 126;
const LENGTH_64 = 127;
const MASK_BYTES = 4;

/** What precedes a server's payload of less than 64 KB. */
export function frameHeader(opcode: number, length: number): Uint8Array {
  if (length < LENGTH_16) return Uint8Array.of(FINAL | opcode, length);
  return Uint8Array.of(FINAL | opcode, LENGTH_16, length >> 8, length & 0xff);
}

export interface FrameEvents {
  onPing(payload: Uint8Array): void;
  onPong(): void;
  onText?(message: Uint8Array): void;
  /** The client has closed, or has broken the protocol. The code is the one to answer with. Nothing follows. */
  onEnd(code: number): void;
}

export class FrameParser {
  readonly #events: FrameEvents;
  readonly #keepBytes: number;
  readonly #header = new Uint8Array(2 + 2 + MASK_BYTES);
  #headerBytes = 0;
  #remaining = 0;
  /** The frame's payload, if it is kept. */
  #payload: Uint8Array | undefined;
  /** The frame's bytes so far. */
  #taken = 0;
  /** Undefined unless the message is text. */
  #utf8: number | undefined;
  /** The earlier fragments of a text that is kept. */
  #text: Uint8Array | undefined;
  /** Undefined unless a message waits for more fragments. */
  #messageBytes: number | undefined;
  #ended = false;

  /** With `keepBytes`, text messages are passed on, and may be that long. */
  constructor(events: FrameEvents, keepBytes = 0) {
    this.#events = events;
    this.#keepBytes = keepBytes;
  }

  feed(bytes: Uint8Array): void {
    let at = 0;
    while (at < bytes.length && !this.#ended) {
      if (this.#remaining === 0) this.#takeHeaderByte(bytes[at++]);
      else {
        const count = Math.min(this.#remaining, bytes.length - at);
        this.#takePayload(bytes, at, (at += count));
        this.#remaining -= count;
        if (this.#utf8 === BROKEN) this.#end(CLOSE_CODE.notUtf8);
        else if (this.#remaining === 0) this.#endFrame();
      }
    }
  }

  #takePayload(bytes: Uint8Array, from: number, to: number): void {
    const header = this.#header;
    const payload = this.#payload;
    let state = header[0] & CONTROL ? undefined : this.#utf8;
    if (!payload && state === undefined) return;
    const maskAt = (header[1] & ~MASKED) === LENGTH_16 ? 4 : 2;
    let taken = this.#taken;
    for (let at = from; at < to; at++, taken++) {
      const byte = bytes[at] ^ header[maskAt + (taken % MASK_BYTES)];
      if (payload) payload[taken] = byte;
      // ASCII between characters is spared the call.
      if (state !== undefined && (state !== WHOLE || byte > 0x7f)) state = nextUtf8(state, byte);
    }
    this.#taken = taken;
    this.#utf8 = state ?? this.#utf8;
  }

  #takeHeaderByte(byte: number): void {
    const header = this.#header;
    header[this.#headerBytes++] = byte;
    if (this.#headerBytes < 2) return;
    const short = header[1] & ~MASKED;
    if (this.#headerBytes === 2 && !this.#isAllowed()) return this.#end(CLOSE_CODE.protocolError);
    if (short === LENGTH_64) return this.#end(CLOSE_CODE.tooBig);
    if (this.#headerBytes < (short === LENGTH_16 ? 4 : 2) + MASK_BYTES) return;
    this.#headerBytes = this.#taken = 0;
    this.#remaining = short === LENGTH_16 ? (header[2] << 8) | header[3] : short;
    if (header[0] & CONTROL) this.#payload = new Uint8Array(this.#remaining);
    else {
      if ((header[0] & 0x0f) === OPCODE.text) this.#utf8 = WHOLE;
      const keepBytes = this.#utf8 === undefined ? 0 : this.#keepBytes;
      const total = (this.#messageBytes ?? 0) + this.#remaining;
      if (total > (keepBytes || MAX_INCOMING_MESSAGE_BYTES)) return this.#end(CLOSE_CODE.tooBig);
      if (keepBytes) this.#payload = new Uint8Array(this.#remaining);
      this.#messageBytes = header[0] & FINAL ? undefined : total;
    }
    if (this.#remaining === 0) this.#endFrame();
  }

  #isAllowed(): boolean {
    const first = this.#header[0];
    const second = this.#header[1];
    const opcode = first & 0x0f;
    if (first & RESERVED || !(second & MASKED)) return false;
    if (opcode <= OPCODE.binary) return (opcode === OPCODE.continuation) === (this.#messageBytes !== undefined);
    const known = opcode >= OPCODE.close && opcode <= OPCODE.pong;
    return known && (first & FINAL) !== 0 && (second & ~MASKED) <= MAX_CONTROL_BYTES;
  }

  #endFrame(): void {
    const payload = this.#payload;
    this.#payload = undefined;
    if (!payload || !(this.#header[0] & CONTROL)) return this.#endFragment(payload);
    const opcode = this.#header[0] & 0x0f;
    if (opcode === OPCODE.pong) return this.#events.onPong();
    if (opcode === OPCODE.ping) this.#events.onPing(payload);
    else this.#end(answerToClose(payload));
  }

  #endFragment(payload: Uint8Array | undefined): void {
    const text = (this.#text = payload && this.#text ? joined(this.#text, payload) : payload);
    if (!(this.#header[0] & FINAL)) return;
    if ((this.#utf8 ?? WHOLE) !== WHOLE) return this.#end(CLOSE_CODE.notUtf8);
    this.#text = this.#utf8 = undefined;
    if (text) this.#events.onText?.(text);
  }

  #end(code: number): void {
    this.#ended = true;
    this.#events.onEnd(code);
  }
}

function answerToClose(payload: Uint8Array): number {
  if (payload.length === 0) return CLOSE_CODE.normal;
  const code = payload.length < 2 ? 0 : (payload[0] << 8) | payload[1];
  const valid = (code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014) || (code >= 3000 && code <= 4999);
  if (!valid) return CLOSE_CODE.protocolError;
  return payload.subarray(2).reduce(nextUtf8, WHOLE) === WHOLE ? code : CLOSE_CODE.notUtf8;
}
