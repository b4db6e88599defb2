import type { Kernels } from "../board.js";
import { BANG, SLASH } from "../p1/ascii.js";
import type { ByteTail } from "../p1/byte-tail.js";
import { openFrame, type Opened } from "../p1/decryptor.js";
import { Joiner } from "../p1/dlms/joiner.js";
import { readBinary } from "../p1/dlms/message.js";
import { openFramed } from "../p1/dlms/starts.js";
import { ENVELOPE_TAG, TAG_BYTES, TITLE_BYTES, readEnvelope, splitFrame, type Sealed } from "../p1/envelope.js";
import { Framer } from "../p1/framer.js";
import { applyKeystream } from "../p1/gcm.js";
import { LUXEMBOURG_AUTH_KEY } from "../p1/key.js";
import { MAX_STEPS, parseWithin } from "../p1/parser.js";
import type { Binary, Integrity, Reading } from "../p1/reading.js";
import { checkCrc, checkCrcAt, type Checksum } from "../p1/telegram.js";
import { DEFAULT_UTC_OFFSET_MIN } from "../p1/timestamp.js";
import type { Fault } from "./faults.js";

/** The line end and the tag. In an unverified frame that was cut short, the next frame starts among them. */
const BEHIND_CRC_BYTES = 2 + TAG_BYTES;

export interface ReceiverOptions {
  readonly key?: Uint8Array;
  readonly authKey?: Uint8Array;
  /** Take a frame whose tag fails if the CRC inside passes. */
  readonly acceptUnverified?: boolean;
  readonly ignoreCrc?: boolean;
  readonly utcOffsetMin?: number;
  /** The buffer's size until a longer frame comes. Only the constructor reads it. */
  readonly initialBytes?: number;
  /** Where the last bytes are kept as they came. Only the constructor reads it. */
  readonly tail?: ByteTail;
}

export interface Received {
  kind: "reading";
  reading: Reading;
  /** Decrypted. It may be a view of the frame, and so valid until the next `fill`. */
  telegram: Uint8Array;
  /** The frame counter, for a frame that was encrypted. */
  counter?: number;
  /** The frame was encrypted and had no tag, so that nothing shows who made it. */
  untagged?: boolean;
  /** For a binary DLMS message, which may hold only some of the meter's values. `telegram` is then not text. */
  binary?: Binary;
}

/** `part` is a good frame that does not end a binary message. */
export type Outcome = Received | Fault | { kind: "part" };

export interface ReceiverEvents {
  /** Sees each whole encrypted frame, as a view that is valid during the call. */
  readonly onSealed?: (frame: Uint8Array, outcome: Outcome) => void;
  /** Called when a frame is certain to give an authentic reading, before that takes up memory. */
  readonly onAuthentic?: (counter: number) => void;
}

const identity = ({ meter }: Reading): string => meter.id ?? meter.model ?? "";

/** Bytes in, readings and faults out: the framer, the decryptor, the checks and the parsers in a row. */
export class Receiver {
  options: ReceiverOptions;
  onSealed: ReceiverEvents["onSealed"];
  onAuthentic: ReceiverEvents["onAuthentic"];

  readonly #kernels: Kernels;
  readonly #framer: Framer;
  /** The meter that last sent a good CRC, and so must go on sending one. */
  #sendsCrc: string | undefined;
  /** Which of the two CRCs that was, and whether the telegram since then had the other. */
  #sendsX25: boolean | undefined;
  #switching = false;
  #joiner: Joiner | undefined;
  /** Whether the last encrypted message came in frames with a check. */
  #checked = false;

  constructor(kernels: Kernels, options: ReceiverOptions, events?: ReceiverEvents) {
    this.#kernels = kernels;
    this.#framer = new Framer(kernels, options.initialBytes, options.tail);
    this.options = options;
    this.onSealed = events?.onSealed;
    this.onAuthentic = events?.onAuthentic;
  }

  /** Bytes that belonged to no frame. */
  get noise(): number {
    return this.#framer.noise;
  }

  get pending(): boolean {
    return this.#framer.pending || (this.#joiner?.pending ?? false);
  }

  /** Whether a frame or a message has begun. */
  get inFrame(): boolean {
    return this.#framer.inFrame || (this.#joiner?.pending ?? false);
  }

  /** Offers the buffer's free space to `read`. Call `next` until it gives nothing before filling again. */
  fill(read: (into: Uint8Array) => number): number {
    return this.#framer.fill(read);
  }

  lastBytes(): Uint8Array {
    return this.#framer.lastBytes();
  }

  /** `flush` says that no more bytes will follow those already given. */
  next(flush = false): Outcome | undefined {
    const framer = this.#framer;
    const frame = framer.next(flush);
    if (!frame) return flush && this.#joiner?.abandon() ? { kind: "cut" } : undefined;
    if (!("bytes" in frame)) return frame;
    if (frame.kind === "framed") return this.#framed(frame.bytes);
    this.#checked = false;
    const outcome =
      frame.kind === "plain"
        ? this.#plain(frame.bytes)
        : frame.kind === "bare"
          ? this.#binary(frame.bytes, "none")
          : this.open(frame.bytes);
    const wrapper = frame.kind === "sealed" && frame.bytes[0] === SLASH ? splitFrame(frame.bytes).wrapper : undefined;
    if (outcome.kind === "reading") {
      if (outcome.binary && outcome.reading.integrity === "none" && framer.interrupted()) return { kind: "cut" };
      framer.accept(frame.kind === "sealed" && !wrapper && outcome.reading.integrity !== "gcm" ? BEHIND_CRC_BYTES : 0);
    } else if (wrapper && checkCrcAt(this.#kernels, frame.bytes, wrapper.bang).verdict === "good") {
      // It came whole, so there is no other frame to look for in its ciphertext.
      framer.accept();
    } else if (framer.interrupted()) return { kind: "cut" };
    if (frame.kind === "sealed") this.onSealed?.(frame.bytes, outcome);
    return outcome;
  }

  /** Tries the keys on one whole encrypted frame. An authentic reading's is left decrypted, and any other as it was. */
  open(frame: Uint8Array): Received | Fault {
    const { key } = this.options;
    if (!key) return { kind: "key_missing" };
    const sealed = splitFrame(frame);
    const outcome = this.#decrypt(sealed, key);
    if (outcome.kind === "reading" && outcome.reading.integrity === "gcm") return outcome;
    if ("telegram" in outcome && !sealed.wrapper) outcome.telegram = outcome.telegram.slice();
    applyKeystream(this.#kernels, key, sealed.iv, sealed.ciphertext);
    return outcome;
  }

  /** What other keys would make of a whole encrypted frame. It leaves the frame as it was, and tells nobody. */
  test(frame: Uint8Array, key: Uint8Array, authKey?: Uint8Array): Opened["kind"] {
    const sealed = splitFrame(frame);
    const { kind } = openFrame(this.#kernels, sealed, key, this.authKeyOr(authKey));
    applyKeystream(this.#kernels, key, sealed.iv, sealed.ciphertext);
    return kind;
  }

  /** The authentication key that holds where this one is set, or none is. */
  authKeyOr(authKey: Uint8Array | undefined): Uint8Array {
    return authKey ?? (this.#kernels.fromHex(LUXEMBOURG_AUTH_KEY) as Uint8Array);
  }

  #framed(frame: Uint8Array): Outcome {
    const piece = openFramed(this.#kernels, frame);
    const joiner = (this.#joiner ??= new Joiner());
    if (!piece) {
      joiner.abandon();
      return { kind: this.#framer.interrupted() ? "cut" : "frame_damaged" };
    }
    this.#framer.accept();
    const message = joiner.add(piece);
    if (typeof message === "string") return { kind: message };
    if (message[0] !== ENVELOPE_TAG) return this.#binary(message, "crc");
    const envelope = message[1] === TITLE_BYTES ? readEnvelope(message, 0) : "no";
    if (envelope === "no") return { kind: "unreadable" };
    if (envelope === "maybe" || envelope.length !== message.length) return { kind: "cut" };
    this.#checked = true;
    const outcome = this.open(message);
    this.onSealed?.(message, outcome);
    return outcome;
  }

  #binary(bytes: Uint8Array, integrity: Integrity, title?: Uint8Array): Received | Fault {
    const read = readBinary(
      this.#kernels,
      bytes,
      title,
      integrity,
      this.options.utcOffsetMin ?? DEFAULT_UTC_OFFSET_MIN,
    );
    return typeof read === "string" ? { kind: read } : { kind: "reading", telegram: bytes, ...read };
  }

  #decrypt(sealed: Sealed, key: Uint8Array): Received | Fault {
    const kernels = this.#kernels;
    const { acceptUnverified, ignoreCrc } = this.options;
    const opened = openFrame(kernels, sealed, key, this.authKeyOr(this.options.authKey), ignoreCrc);
    if (opened.kind === "key_wrong" || (opened.kind === "auth_key_wrong" && !acceptUnverified)) {
      return { kind: opened.kind };
    }
    const { telegram } = opened;
    if (opened.kind === "damaged") {
      return { kind: "crc_wrong", checksum: checkCrc(kernels, telegram), telegram, sealed: true };
    }
    const untagged = opened.kind === "untagged";
    if (telegram[0] !== SLASH) {
      const integrity = opened.kind === "authentic" ? "gcm" : this.#checked ? "crc" : "none";
      const outcome = this.#binary(telegram, integrity, sealed.iv.subarray(0, TITLE_BYTES));
      return outcome.kind === "reading" ? Object.assign(outcome, { counter: sealed.counter, untagged }) : outcome;
    }
    if (opened.kind === "authentic") this.onAuthentic?.(sealed.counter);
    const reading = this.#parse(telegram, opened.kind === "authentic" ? "gcm" : "crc");
    if ("kind" in reading) return reading;
    const received: Received = { kind: "reading", reading, telegram, counter: sealed.counter };
    return untagged ? { ...received, untagged } : received;
  }

  #plain(bytes: Uint8Array): Received | Fault {
    const checksum = checkCrc(this.#kernels, bytes);
    const good = checksum.verdict === "good";
    const { ignoreCrc } = this.options;
    if (checksum.verdict === "wrong" && !ignoreCrc) {
      return { kind: "crc_wrong", checksum, telegram: bytes.slice(), sealed: false };
    }
    // Without a CRC, only its shape shows that this is the head of one telegram and the whole of the next.
    if (!good && this.#framer.interrupted()) return { kind: "cut" };
    const reading = this.#parse(bytes, good ? "crc" : "none");
    if ("kind" in reading) return reading;
    const meter = identity(reading);
    const known = !ignoreCrc && this.#sendsCrc === meter;
    if (!good) return known ? { kind: "crc_missing" } : { kind: "reading", reading, telegram: bytes };
    // Damage can pass the CRC that this meter does not use, but not twice in a row.
    this.#switching = known && checksum.x25 !== this.#sendsX25 && !this.#switching;
    if (this.#switching) return this.#wrongKind(bytes, checksum);
    this.#sendsCrc = meter;
    this.#sendsX25 = checksum.x25;
    return { kind: "reading", reading, telegram: bytes };
  }

  #wrongKind(bytes: Uint8Array, { sent, x25 }: Checksum): Fault {
    const covered = bytes.subarray(0, bytes.lastIndexOf(BANG) + 1);
    const computed = x25 ? this.#kernels.crc16(covered) : this.#kernels.crcX25(covered);
    return {
      kind: "crc_wrong",
      checksum: { verdict: "wrong", computed, sent },
      telegram: bytes.slice(),
      sealed: false,
    };
  }

  /** Where nothing vouches for the text, it must hold at least one object with a name. */
  #parse(telegram: Uint8Array, integrity: Integrity): Reading | Fault {
    const offset = this.options.utcOffsetMin ?? DEFAULT_UTC_OFFSET_MIN;
    const reading = parseWithin(MAX_STEPS, this.#kernels, telegram, integrity, offset);
    if (!reading) return { kind: "too_long" };
    const understood = integrity !== "none" || reading.mbus.length > 0 || Object.keys(reading.electricity).length > 0;
    return understood ? reading : { kind: "unreadable" };
  }
}
