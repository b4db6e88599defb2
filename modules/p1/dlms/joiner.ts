// Joins the data of frames into a message: first their segments, and then the blocks of a general block transfer.
// A block is E0, control, its number (2), an acknowledged number (2), a length, and data.

import { lengthAt, lengthEnd, MAX_MESSAGE_BYTES } from "./axdr.js";

const BLOCK_TAG = 0xe0;
const LAST_BLOCK = 0x80;
const BLOCK_LENGTH_AT = 6;

export interface Piece {
  readonly data: Uint8Array;
  readonly first: boolean;
  readonly last: boolean;
  /** HDLC's segments have none. */
  readonly number?: number;
}

/** `part` is a piece that ends no message, and `cut` one that shows a piece of the message so far to be lost. */
export type Joined = Uint8Array | "part" | "cut" | "too_long";

const endsWith = (bytes: Uint8Array, end: Uint8Array): boolean =>
  end.every((byte, at) => byte === bytes[bytes.length - end.length + at]);

class Pieces {
  held: Uint8Array | undefined;
  #number = 0;
  #lastBytes = 0;

  add({ data, first, last, number = 0 }: Piece, numbered: boolean): Joined {
    const { held } = this;
    const alike = held && data.length === this.#lastBytes && number === this.#number;
    if (alike && !last && endsWith(held, data)) return "part";
    this.held = undefined;
    if (first && last) return data;
    if (!first && !held) return "part";
    if (!first && numbered && number !== this.#number + 1) return "cut";
    const before = first ? 0 : (held as Uint8Array).length;
    if (before + data.length > MAX_MESSAGE_BYTES) return "too_long";
    const both = new Uint8Array(before + data.length);
    if (!first) both.set(held as Uint8Array);
    both.set(data, before);
    if (last) return both;
    this.held = both;
    this.#number = number;
    this.#lastBytes = data.length;
    return first && held ? "cut" : "part";
  }
}

function readBlock(bytes: Uint8Array): Piece | undefined {
  const at = lengthEnd(bytes, BLOCK_LENGTH_AT);
  if (bytes[0] !== BLOCK_TAG || at + lengthAt(bytes, BLOCK_LENGTH_AT) !== bytes.length) return undefined;
  const number = bytes[2] * 256 + bytes[3];
  return { data: bytes.subarray(at), first: number === 1, last: (bytes[1] & LAST_BLOCK) !== 0, number };
}

/** Holds at most one unfinished message of each layer. A repeated piece is passed over, and a first one starts anew. */
export class Joiner {
  readonly #segments = new Pieces();
  readonly #blocks = new Pieces();

  get pending(): boolean {
    return (this.#segments.held ?? this.#blocks.held) !== undefined;
  }

  /** The message may be a view of the piece. */
  add(piece: Piece): Joined {
    // Only the first block's frame is marked as a start.
    const lone = !piece.first && piece.last && piece.number === undefined && !this.#segments.held;
    const message = lone ? piece.data : this.#segments.add(piece, piece.number !== undefined);
    if (typeof message === "string") return message;
    const block = readBlock(message);
    return block ? this.#blocks.add(block, true) : lone ? "part" : message;
  }

  /** Says whether there was anything to give up. */
  abandon(): boolean {
    const { pending } = this;
    this.#segments.held = this.#blocks.held = undefined;
    return pending;
  }
}
