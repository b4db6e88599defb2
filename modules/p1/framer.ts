import type { Kernels } from "../board.js";
import { BANG, LF, SLASH, isText } from "./ascii.js";
import type { ByteTail } from "./byte-tail.js";
import { NOTIFICATION_TAG } from "./dlms/axdr.js";
import { measureBare } from "./dlms/bare.js";
import { HDLC_FLAG, PREFIX_BYTES } from "./dlms/hdlc.js";
import { BINARY, FRAMED, PATTERN_BYTES, findStart, isFramed, readFramedStart } from "./dlms/starts.js";
import { ENVELOPE_TAG, LF_TO_BODY, TITLE_BYTES, isUnmistakable, readEnvelope, readWrapped } from "./envelope.js";
import { RingBuffer } from "./ring-buffer.js";
import { MAX_HEADER_BYTES, readHeader, telegramEnd } from "./telegram.js";

/** A Smarty with five long messages sends about 12 KB. */
export const MAX_FRAME_BYTES = 16 * 1024;
// Room beyond the longest frame, so that a full buffer is moved once per this many bytes, not once per byte.
const SLACK_BYTES = 256;
// Each try goes over the rest of the frame again, so a frame full of slashes would cost the square of its length.
const MAX_LOOSE_TRIES = 8;
/** One search looks at this many. The longest ciphertext has 64 slashes on average, and this lies far beyond chance. */
export const MAX_FALSE_STARTS = 128;

/** After so many messages without a frame around them, and no frame between, the meter is taken to send none. */
const BARE_DOUBTED = 3;

/** Text; an encrypted frame; an HDLC or M-Bus frame; a notification with nothing around it. */
type Kind = "plain" | "sealed" | "framed" | "bare";

/** `bytes` is a view of the buffer, valid until the next `fill`. */
export type Frame = { kind: Kind; bytes: Uint8Array } | { kind: "cut" | "too_long" };

/**
 * Finds frames in a stream of bytes, holding at most one frame. Unless the caller accepts a frame, the search goes on
 * from its second byte, so a false start or a cut frame never hides a good one.
 */
export class Framer {
  /** Bytes that belonged to no frame. */
  noise = 0;

  readonly #kernels: Kernels;
  readonly #ring: RingBuffer;
  /** The kind of frame that starts at the front of the buffer. */
  #open: Kind | undefined;
  /** Its length, once known. */
  #length = 0;
  /** Where its "!" is due, if it is a sealed frame wrapped in a telegram's outline. */
  #bang = 0;
  #offered = false;
  // How far it has been searched for its last line, and for another frame's start.
  #endSearched = 0;
  #startSearched = 0;
  /** Bytes ahead that belong to a failed frame, and so are not noise. */
  #explained = 0;
  /** Starts among those bytes that only loosely look like a header. */
  #looseTries = 0;
  /** How far it has been searched for an HDLC or M-Bus frame. Infinity spares that search while the meter sends none. */
  #framedSearched = 0;
  /** What looks like a message on its own may be the inside of a damaged frame. So many more are passed over. */
  #doubted = 0;
  /** A start up to here follows on a good frame or on silence, and so is inside no frame. */
  #cleanAt = 0;

  constructor(kernels: Kernels, initialBytes?: number, tail?: ByteTail) {
    this.#kernels = kernels;
    this.#ring = new RingBuffer(MAX_FRAME_BYTES + SLACK_BYTES, initialBytes, tail);
  }

  /** Whether bytes are waiting for the rest of their frame. */
  get pending(): boolean {
    return this.#ring.unread > 0;
  }

  /** As `pending`, but not for the few bytes of noise that may yet start a binary frame. */
  get inFrame(): boolean {
    const first = this.#ring.at(0);
    return this.#open !== undefined || first === SLASH || first === ENVELOPE_TAG;
  }

  fill(read: (into: Uint8Array) => number): number {
    return this.#ring.fill(read);
  }

  lastBytes(): Uint8Array {
    return this.#ring.lastBytes();
  }

  /** The next frame or failure. `flush` says that no more bytes will follow those in the buffer. */
  next(flush = false): Frame | undefined {
    if (this.#offered) this.#leave(1, this.#length);
    if (this.#ring.unread === 0) return undefined;
    // Each view is garbage for XS to collect, so it is taken anew only if bytes were dropped.
    let bytes = this.#ring.view();
    if (!this.#open && !this.#seek(bytes, flush)) return { kind: "cut" };
    const kind = this.#open;
    if (!kind) return undefined;
    if (bytes.length !== this.#ring.unread) bytes = this.#ring.view();
    const broken =
      kind === "plain"
        ? this.#measure(bytes, flush)
        : kind === "bare"
          ? this.#measureBare(bytes, flush)
          : this.#bang > 0 && this.#measureWrapped(bytes, flush);

    if (this.#length > 0 && this.#length <= Math.min(bytes.length, MAX_FRAME_BYTES)) {
      this.#offered = true;
      // The caller decrypts it in place.
      if (kind === "sealed") this.#ring.save(this.#length);
      return { kind, bytes: bytes.subarray(0, this.#length) };
    }
    if (this.#length > MAX_FRAME_BYTES || bytes.length > MAX_FRAME_BYTES) return this.#overflow(bytes);
    // A telegram inside a plain one brings its own last line, so only sealed starts need an early look.
    if (!flush && !broken && !this.#holdsStart(bytes, bytes.length, kind === "sealed")) return undefined;
    this.#leave(1, bytes.length);
    return { kind: "cut" };
  }

  /** The frame just offered was good: go on after its end, or with its last bytes if no check has covered them. */
  accept(unchecked = 0): void {
    const framed = this.#open === "framed";
    // One flag may end an HDLC frame and start the next.
    const ring = this.#ring;
    if (framed && ring.at(0) === HDLC_FLAG && ring.at(this.#length) !== HDLC_FLAG) unchecked = 1;
    if (this.#open === "bare") {
      // It may have been cut short, and have taken the first bytes of a frame for its last.
      const from = Math.max(1, this.#length - PATTERN_BYTES);
      const next = findStart(this.#kernels, this.#ring.view(), from, this.#length, FRAMED);
      if (next > 0) unchecked = this.#length - next;
    }
    this.#leave(this.#length - unchecked, this.#length);
    this.#cleanAt = unchecked;
    if (framed) return;
    this.#framedSearched = Infinity;
    this.#doubted = 0;
  }

  /** Whether another frame starts inside the one just offered, which was therefore cut short. */
  interrupted(): boolean {
    this.#startSearched = 0;
    return this.#holdsStart(this.#ring.view(), this.#length, true);
  }

  #leave(drop: number, explained: number): void {
    this.#ring.drop(drop);
    this.#explained = Math.max(0, explained - drop);
    this.#open = undefined;
    this.#offered = false;
    this.#cleanAt = -1;
    this.#length = this.#bang = this.#endSearched = this.#startSearched = this.#framedSearched = 0;
  }

  /** Drops bytes up to the next start, or up to what may yet become one. False if it has stopped at too many false ones. */
  #seek(bytes: Uint8Array, flush: boolean): boolean {
    let left = MAX_FALSE_STARTS;
    let at =
      bytes[0] === SLASH || (bytes[0] === ENVELOPE_TAG && bytes[1] === TITLE_BYTES) ? 0 : this.#anyStart(bytes, 0);
    for (; at >= 0 && left-- > 0; at = this.#anyStart(bytes, at + 1)) {
      if (bytes[at] !== SLASH && bytes[at] !== ENVELOPE_TAG) {
        if (this.#stopsAtBinary(bytes, at, flush)) break;
        continue;
      }
      let start = bytes[at] === SLASH ? readHeader(this.#kernels, bytes, at) : readEnvelope(bytes, at);
      if (start === "certain") {
        const body = this.#kernels.find(bytes, at, bytes.length, LF) + LF_TO_BODY;
        const wrapped = bytes[body] ? "no" : readWrapped(bytes, body);
        if (wrapped !== "no" && (wrapped !== "maybe" || !flush)) start = wrapped;
      }
      if (start === "no" || (start === "maybe" && flush)) continue;
      if (this.#doubted && bytes[at] !== SLASH && start !== "maybe" && this.#doubts(at)) continue;
      if (at >= this.#explained) this.#looseTries = 0;
      else if (start === "loose" && ++this.#looseTries > MAX_LOOSE_TRIES) continue;
      if (start !== "maybe") this.#open = typeof start === "string" ? "plain" : "sealed";
      if (typeof start !== "object") break;
      if (bytes[at] === SLASH) this.#bang = start.length - at;
      else this.#length = start.length;
      break;
    }
    if (at < 0) at = bytes.length - (!flush && bytes[bytes.length - 1] === ENVELOPE_TAG ? 1 : 0);
    if (at === 0) return left >= 0;
    this.#ring.drop(at);
    this.noise += Math.max(0, at - this.#explained);
    const silence = flush && !this.pending;
    this.#explained = silence ? 0 : Math.max(0, this.#explained - at);
    this.#cleanAt = silence ? 0 : Math.max(-1, this.#cleanAt - at);
    return left >= 0;
  }

  #anyStart(bytes: Uint8Array, from: number): number {
    // Between HDLC frames lie one or two flags, and nothing else needs looking for.
    const flag = bytes[from] === HDLC_FLAG ? findStart(this.#kernels, bytes, from, from + 2, FRAMED) : -1;
    if (flag >= 0) return flag;
    const text = this.#candidate(bytes, from, bytes.length, true);
    const binary = text === from ? -1 : findStart(this.#kernels, bytes, from, text < 0 ? bytes.length : text, BINARY);
    return binary < 0 ? text : binary;
  }

  /** Opens the frame at a match of BINARY, if it is one. Also true while that is not yet known. */
  #stopsAtBinary(bytes: Uint8Array, at: number, flush: boolean): boolean {
    if (at + PATTERN_BYTES > bytes.length) return !flush;
    const first = bytes[at];
    if (first === NOTIFICATION_TAG) {
      if (!this.#doubts(at)) this.#open = "bare";
    } else if (isFramed(first)) {
      const length = readFramedStart(this.#kernels, bytes, at);
      if (typeof length === "string") return length === "maybe" && !flush;
      this.#open = "framed";
      this.#length = length;
      this.#framedSearched = 0;
      this.#doubted = BARE_DOUBTED;
    } else {
      // Some programs save a message with the end of its frame's header before it.
      if (at <= this.#cleanAt) this.#cleanAt = at + PREFIX_BYTES;
      this.#doubted = BARE_DOUBTED;
    }
    return this.#open !== undefined;
  }

  /** Whether a message that starts here is passed over, because no check would cover it though the meter sends one. */
  #doubts(at: number): boolean {
    if (this.#doubted === 0 || at <= this.#cleanAt) return false;
    if (at >= this.#explained) this.#doubted--;
    return true;
  }

  #candidate(bytes: Uint8Array, from: number, to: number, plainToo: boolean): number {
    const slash = plainToo ? this.#kernels.find(bytes, from, to, SLASH) : -1;
    const envelope = this.#kernels.find(bytes, from, slash < 0 ? to : slash, ENVELOPE_TAG, TITLE_BYTES);
    return envelope < 0 ? slash : envelope;
  }

  /** Finds a plain telegram's length. True if a wrapped frame starts in it, which brings no last line to end it. */
  #measure(bytes: Uint8Array, flush: boolean): boolean {
    const from = this.#endSearched;
    const lastLine = this.#kernels.find(bytes, from, bytes.length, LF, BANG);
    this.#endSearched = lastLine < 0 ? bytes.length - 1 : lastLine;
    if (lastLine >= 0) {
      const end = telegramEnd(bytes, lastLine + 1);
      if (end > 0 || flush) this.#length = end > 0 ? end : bytes.length;
      return false;
    }
    const noTitle = this.#kernels.find(bytes, from, bytes.length, LF, 0);
    if (noTitle < 0) return false;
    this.#startSearched = Math.min(this.#startSearched, noTitle - MAX_HEADER_BYTES - LF_TO_BODY);
    return this.#holdsStart(bytes, bytes.length, true);
  }

  /** Finds a wrapped frame's length. True if its "!" is not where it is due. */
  #measureWrapped(bytes: Uint8Array, flush: boolean): boolean {
    const bang = this.#bang;
    if (bang >= MAX_FRAME_BYTES) this.#length = bang + 1;
    if (bytes[bang] !== BANG) return bytes.length > bang;
    const end = telegramEnd(bytes, bang);
    if (end > 0 || flush) this.#length = end > 0 ? end : bytes.length;
    return false;
  }

  /** Finds a bare notification's length. True if it is none, or if the next one starts in it. */
  #measureBare(bytes: Uint8Array, flush: boolean): boolean {
    const length = measureBare(this.#kernels, bytes, flush);
    if (length < 0) return true;
    // One that was cut short may end in a frame's first bytes, and only the next ones can show that.
    if (this.#framedSearched < length && length <= bytes.length && !flush) {
      if (this.#holdsFramed(bytes, length)) return true;
      if (this.#framedSearched < length) return false;
    }
    this.#length = length;
    return false;
  }

  #holdsFramed(bytes: Uint8Array, to: number): boolean {
    const kernels = this.#kernels;
    let at = findStart(kernels, bytes, Math.max(1, this.#framedSearched), to, FRAMED);
    for (let left = MAX_FALSE_STARTS; at >= 0; at = findStart(kernels, bytes, at + 1, to, FRAMED)) {
      const length = readFramedStart(kernels, bytes, at);
      if (length === "maybe") break;
      if (length !== "no" || left-- === 0) return true;
    }
    this.#framedSearched = at < 0 ? to : at;
    return false;
  }

  #holdsStart(bytes: Uint8Array, to: number, plainToo: boolean): boolean {
    if (this.#framedSearched < to && this.#holdsFramed(bytes, to)) return true;
    const inText = this.#open === "plain";
    // The data of a binary frame may look like any other start.
    if (!inText && this.#open !== "sealed") return false;
    let at = this.#candidate(bytes, Math.max(1, this.#startSearched), to, plainToo);
    for (let left = MAX_FALSE_STARTS; at >= 0; at = this.#candidate(bytes, at + 1, to, plainToo)) {
      if (left-- === 0) return true;
      const start = bytes[at] === SLASH ? readHeader(this.#kernels, bytes, at) : readEnvelope(bytes, at);
      if (start === "maybe") break;
      if (start === "certain" || (start === "standard" && inText)) return true;
      if (typeof start === "object" && (inText || isUnmistakable(bytes, at))) return true;
    }
    this.#startSearched = at < 0 ? to - 1 : at;
    return false;
  }

  /** A header followed by garbage is a fault of the line, not of size. */
  #overflow(bytes: Uint8Array): Frame {
    const garbled = this.#open === "plain" && bytes.subarray(-64).filter(isText).length < 56;
    this.#startSearched = 0;
    const cut = garbled || (this.#open === "plain" && this.#holdsStart(bytes, MAX_FRAME_BYTES, true));
    this.#leave(1, garbled ? 0 : Math.max(this.#open === "bare" ? 0 : this.#length, bytes.length));
    return { kind: cut ? "cut" : "too_long" };
  }
}
