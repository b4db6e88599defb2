// The small pieces of HTTP's grammar that the parsers share.
import type { Kernels } from "../../board.js";
import { joined } from "../bytes.js";
import type { Response } from "./types.js";
import { failure } from "./responses.js";

const LF = 10;
const CR = 13;

export interface TextLine {
  /** Without its line end. Undefined if it holds a stray CR or a NUL. */
  readonly text: string | undefined;
  readonly ending: "crlf" | "lf" | "cut";
  /** The bytes that the text was made from. */
  readonly size: number;
}

/** Gathers a line from pieces. It holds at most the limit: a longer line is given cut, and its rest is skipped. */
export class LineReader {
  /** Set by the `feed` that completed a line, and by no other. */
  line: TextLine | undefined;
  readonly #kernels: Kernels;
  #start: Uint8Array | undefined;
  #skipping = false;

  constructor(kernels: Kernels) {
    this.#kernels = kernels;
  }

  get heldBytes(): number {
    return this.#start?.length ?? 0;
  }

  /** Takes at most one line of `limit` bytes from [from, to), and returns where it stopped. */
  feed(bytes: Uint8Array, from: number, to: number, limit: number): number {
    this.line = undefined;
    const stop = this.#skipping ? to : Math.min(to, from + limit - this.heldBytes);
    const lf = this.#kernels.find(bytes, from, stop, LF);
    const next = lf < 0 ? stop : lf + 1;
    if (this.#skipping) {
      this.#skipping = lf < 0;
      return next;
    }
    const piece = bytes.subarray(from, lf < 0 ? stop : lf);
    const line = this.#start ? joined(this.#start, piece) : piece;
    if (lf < 0 && line.length < limit) {
      this.#start = line === piece ? new Uint8Array(piece) : line;
      return next;
    }
    this.#start = undefined;
    this.#skipping = lf < 0;
    const length = line[line.length - 1] === CR ? line.length - 1 : line.length;
    const clean = this.#kernels.find(line, 0, length, CR) < 0 && this.#kernels.find(line, 0, length, 0) < 0;
    this.line = {
      text: clean ? this.#kernels.text(line.subarray(0, length)) : undefined,
      ending: lf < 0 ? "cut" : length < line.length ? "crlf" : "lf",
      size: length,
    };
    return next;
  }
}

/** Undefined unless the text is 1 to 15 digits and nothing else. */
export function wholeNumber(text: string, radix: 10 | 16): number | undefined {
  if (text.length === 0 || text.length > 15) return undefined;
  for (const digit of text) if (Number.isNaN(parseInt(digit, radix))) return undefined;
  return parseInt(text, radix);
}

export function isHeaderName(text: string): boolean {
  return text !== "" && !text.includes(" ") && !text.includes("\t") && !text.includes(":");
}

/** Whether a header's comma-separated list holds the lower-case token. */
export function listsToken(value: string | undefined, token: string): boolean {
  return value !== undefined && value.split(",").some((item) => item.trim().toLowerCase() === token);
}

/** Whether an Accept-Encoding header allows gzip. Without the header, any coding will do (RFC 9110, 12.5.3). */
export function acceptsGzip(value = "*"): boolean {
  let byWildcard = false;
  for (const item of value.toLowerCase().split(",")) {
    const [coding, weight] = item.split(";", 2).map((part) => part.trim());
    const allowed = !weight?.startsWith("q=") || Number(weight.slice(2)) !== 0;
    if (coding === "gzip" || coding === "x-gzip") return allowed;
    if (coding === "*") byWildcard = allowed;
  }
  return byWildcard;
}

export function badRequest(message: string): Response {
  return failure(400, "bad_request", message);
}
