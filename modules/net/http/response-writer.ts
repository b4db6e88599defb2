// A response to bytes. It holds one piece of the body at a time.
import type { Kernels } from "../../board.js";
import { frozen } from "../../frozen.js";
import { joined } from "../bytes.js";
import { isHeaderName } from "./syntax.js";
import type { Piece, Response } from "./types.js";

// What fits one TCP segment is worth a copy, to save a packet.
const SEGMENT_BYTES = 1436;
// A whole body is in memory twice already, as text and as bytes.
const JOIN_BYTES = 1024;

const FRAMING_HEADERS = frozen(["connection", "content-length", "transfer-encoding"]);
const REASONS: Readonly<Record<number, string>> = frozen({
  200: "OK",
  202: "Accepted",
  204: "No Content",
  302: "Found",
  304: "Not Modified",
  400: "Bad Request",
  401: "Unauthorized",
  403: "Forbidden",
  404: "Not Found",
  405: "Method Not Allowed",
  406: "Not Acceptable",
  408: "Request Timeout",
  409: "Conflict",
  413: "Content Too Large",
  414: "URI Too Long",
  415: "Unsupported Media Type",
  417: "Expectation Failed",
  426: "Upgrade Required",
  429: "Too Many Requests",
  431: "Request Header Fields Too Large",
  500: "Internal Server Error",
  501: "Not Implemented",
  503: "Service Unavailable",
  505: "HTTP Version Not Supported",
});

/** What the request allows. */
export interface Framing {
  readonly headOnly: boolean;
  readonly http10: boolean;
  readonly keepAlive: boolean;
}

export class ResponseWriter {
  /** Whether the connection can take another request afterwards. */
  readonly keepAlive: boolean;
  /** Whether the body's iterator has been asked for a piece, and has not ended. */
  generating = false;
  readonly #kernels: Kernels;
  readonly #chunked: boolean;
  #start: Uint8Array[] | undefined;
  #pieces: Iterator<Piece> | undefined;
  /** Gives all of a response that was put off, once there is one. Its body must be whole. */
  readonly #putOff: (() => Uint8Array[] | undefined) | undefined;

  /** Throws if the status or a header cannot be sent. */
  constructor(kernels: Kernels, response: Response, framing: Framing) {
    const { headOnly, http10, keepAlive } = framing;
    const { instead } = response;
    this.#kernels = kernels;
    this.#putOff =
      instead &&
      (() => {
        const final = instead();
        return final && new ResponseWriter(kernels, final, framing).next();
      });
    const bodiless = response.status === 204 || response.status === 304;
    const source = response.body ?? "";
    const body = typeof source === "string" ? kernels.bytes(source) : source;
    const whole = body instanceof Uint8Array;
    this.#chunked = !whole && !http10;
    this.keepAlive = keepAlive && (whole || this.#chunked);

    let text = headOf(response);
    if (!bodiless && whole) text += `Content-Length: ${body.length}\r\n`;
    if (!bodiless && this.#chunked) text += "Transfer-Encoding: chunked\r\n";
    const head = kernels.bytes(`${text}Connection: ${this.keepAlive ? "keep-alive" : "close"}\r\n\r\n`);
    this.#start = [head];
    if (headOnly || bodiless) return;
    if (!whole) this.#pieces = body;
    else this.#start = head.length + body.length > JOIN_BYTES ? [head, body] : [joined(head, body)];
  }

  get done(): boolean {
    return !this.#start && !this.#pieces;
  }

  get aboutToGenerate(): boolean {
    return !this.#start && !this.generating && this.#pieces !== undefined;
  }

  /** The next arrays to send, perhaps none. Throws what the body's iterator throws. */
  next(): Uint8Array[] {
    const start = this.#putOff ? this.#putOff() : this.#start;
    if (this.#putOff && !start) return [];
    this.#start = undefined;
    if (start || !this.#pieces) return start ?? [];
    const kernels = this.#kernels;
    const piece = nextPiece(kernels, this.#pieces);
    this.generating = piece !== undefined;
    if (!piece) {
      this.#pieces = undefined;
      return this.#chunked ? [kernels.bytes("0\r\n\r\n")] : [];
    }
    if (piece.length === 0) return [];
    if (!this.#chunked) return [piece];
    const size = kernels.bytes(`${piece.length.toString(16)}\r\n`);
    const end = kernels.bytes("\r\n");
    if (piece.length > SEGMENT_BYTES) return [size, piece, end];
    const chunk = new Uint8Array(size.length + piece.length + end.length);
    chunk.set(size);
    chunk.set(piece, size.length);
    chunk.set(end, size.length + piece.length);
    return [chunk];
  }
}

/** A function of its own, so that the text is let go before its bytes are copied. */
function nextPiece(kernels: Kernels, pieces: Iterator<Piece>): Uint8Array | undefined {
  const step = pieces.next();
  if (step.done) return undefined;
  return typeof step.value === "string" ? kernels.bytes(step.value) : step.value;
}

function headOf({ status, type, headers }: Response): string {
  if (!Number.isInteger(status) || status < 200 || status > 599) throw new Error(`${status} is no final status`);
  const lines = new Map<string, string>();
  lines.set("cache-control", "Cache-Control: no-store\r\n");
  lines.set("x-content-type-options", "X-Content-Type-Options: nosniff\r\n");
  if (type !== undefined) lines.set("content-type", headerLine("Content-Type", type));
  for (const [name, value] of Object.entries(headers ?? {})) {
    const key = name.toLowerCase();
    if (!FRAMING_HEADERS.includes(key)) lines.set(key, headerLine(name, value));
  }
  return `HTTP/1.1 ${status} ${REASONS[status] ?? ""}\r\n${[...lines.values()].join("")}`;
}

function headerLine(name: string, value: string): string {
  const line = `${name}: ${value}`;
  if (!isHeaderName(name) || line.includes("\r") || line.includes("\n") || line.includes("\0")) {
    throw new Error("a response header has a bad name or a line break");
  }
  return `${line}\r\n`;
}

/** Tells a response that the server has done with it, whether or not all of it was sent. */
export function release(response: Response): void {
  const { body } = response;
  try {
    if (typeof body === "object" && "next" in body) body.return?.();
  } finally {
    response.onSent?.();
  }
}
