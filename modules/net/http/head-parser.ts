// Bytes to the head of a request. It holds one line and the listed headers, each of a bounded length.
import type { Kernels } from "../../board.js";
import { frozen } from "../../frozen.js";
import { badRequest, isHeaderName, LineReader, listsToken, wholeNumber, type TextLine } from "./syntax.js";
import type { Response } from "./types.js";
import { failure } from "./responses.js";

const MAX_REQUEST_LINE_BYTES = 1024;
const MAX_KEPT_HEADER_BYTES = 512;
const MAX_KEPT_BYTES = 1536;
const MAX_HEAD_BYTES = 32_768;
const MAX_LINES = 100;
const MAX_QUERY_PARAMETERS = 16;

const METHODS = frozen(["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]);
const SINGLE_HEADERS = frozen([
  "host",
  "origin",
  "authorization",
  "content-type",
  "content-length",
  "access-control-request-method",
  "sec-fetch-site",
  "sec-websocket-key",
  "sec-websocket-version",
]);
const LIST_HEADERS = frozen([
  "accept-encoding",
  "if-none-match",
  "connection",
  "expect",
  "transfer-encoding",
  "upgrade",
  "x-forwarded-host",
]);

export class HeadParser {
  method = "";
  path = "";
  readonly query = new Map<string, string>();
  readonly headers = new Map<string, string>();
  /** Undefined for a body in chunks. */
  length: number | undefined = 0;
  http10 = false;
  complete = false;
  refusal: Response | undefined;
  readonly #reader: LineReader;
  #authority: string | undefined;
  #bytes = 0;
  #requestLineBytes = 0;
  #keptBytes = 0;
  #lines = 0;

  constructor(kernels: Kernels) {
    this.#reader = new LineReader(kernels);
  }

  get keepAlive(): boolean {
    const connection = this.headers.get("connection");
    return !listsToken(connection, "close") && (!this.http10 || listsToken(connection, "keep-alive"));
  }

  /** Headers that were skipped, such as cookies, take no room. */
  get heldBytes(): number {
    return this.#requestLineBytes + this.#keptBytes + this.#reader.heldBytes;
  }

  /** Returns the number of bytes taken: all of them, unless the head is now `complete` or has a `refusal`. */
  feed(bytes: Uint8Array): number {
    const end = Math.min(bytes.length, MAX_HEAD_BYTES - this.#bytes);
    let at = 0;
    while (at < end && !this.complete && !this.refusal) {
      at = this.#reader.feed(bytes, at, end, this.method ? MAX_KEPT_HEADER_BYTES : MAX_REQUEST_LINE_BYTES);
      if (this.#reader.line) this.refusal = this.#takeLine(this.#reader.line);
    }
    this.#bytes += at;
    if (!this.complete && this.#bytes === MAX_HEAD_BYTES) this.refusal ??= tooLarge(`${MAX_HEAD_BYTES} bytes`);
    return at;
  }

  #takeLine({ text, ending, size }: TextLine): Response | undefined {
    if (text === undefined) return badRequest("The request holds control characters. Use http://, not https://.");
    if (text === "" && this.method) return this.#finish();
    if (++this.#lines > MAX_LINES) return tooLarge(`${MAX_LINES} lines`);
    if (this.method) return this.#takeHeader(text, size, ending === "cut");
    if (ending === "cut") {
      return failure(414, "uri_too_long", `Keep the request line within ${MAX_REQUEST_LINE_BYTES} bytes.`);
    }
    this.#requestLineBytes = size;
    return text === "" ? undefined : this.#takeRequestLine(text);
  }

  #takeRequestLine(text: string): Response | undefined {
    const parts = text.split(" ", 4);
    const [method, target, version] = parts;
    if (parts.length !== 3 || !method || !version.startsWith("HTTP/")) {
      return badRequest("Start the request with a line like GET /path HTTP/1.1.");
    }
    this.method = method;
    this.http10 = version === "HTTP/1.0";
    if (!this.http10 && version !== "HTTP/1.1") return failure(505, "version_not_supported", "Use HTTP/1.1.");
    if (!METHODS.includes(method)) return failure(501, "not_implemented", `Use one of ${METHODS.join(", ")}.`);
    const mark = target.indexOf("?");
    this.path = mark < 0 ? target : target.slice(0, mark);
    if (this.path.startsWith("http://")) {
      const slash = this.path.indexOf("/", "http://".length);
      this.#authority = this.path.slice("http://".length, slash < 0 ? undefined : slash);
      this.path = slash < 0 ? "/" : this.path.slice(slash);
    }
    if (!this.path.startsWith("/")) return badRequest("Start the path with a slash.");
    return mark < 0 ? undefined : this.#takeQuery(target.slice(mark + 1));
  }

  #takeQuery(text: string): Response | undefined {
    const pairs = text.split("&", MAX_QUERY_PARAMETERS + 1);
    if (pairs.length > MAX_QUERY_PARAMETERS) {
      return failure(414, "uri_too_long", `Send at most ${MAX_QUERY_PARAMETERS} query parameters.`);
    }
    try {
      for (const pair of pairs) {
        const equals = pair.indexOf("=");
        if (equals >= 0) this.query.set(decoded(pair.slice(0, equals)), decoded(pair.slice(equals + 1)));
        else if (pair) this.query.set(decoded(pair), "");
      }
    } catch {
      return badRequest("The query has a bad % escape. Write a percent sign as %25.");
    }
    return undefined;
  }

  #takeHeader(text: string, size: number, cut: boolean): Response | undefined {
    const name = text.slice(0, Math.max(0, text.indexOf(":"))).toLowerCase();
    if (!isHeaderName(name)) return badRequest("Write each header on one line, as Name: value.");
    // Only a browser's wish for a page matters, so this header may be of any length.
    if (name === "accept" && text.includes("text/html")) this.headers.set(name, "text/html");
    const single = SINGLE_HEADERS.includes(name);
    if (!single && !LIST_HEADERS.includes(name)) return undefined;
    if (cut) return tooLarge(`${MAX_KEPT_HEADER_BYTES} bytes for ${name}`);
    this.#keptBytes += size;
    if (this.#keptBytes > MAX_KEPT_BYTES) return tooLarge(`${MAX_KEPT_BYTES} bytes for those that the server reads`);
    const earlier = this.headers.get(name);
    if (single && earlier !== undefined) return badRequest(`Send the ${name} header only once.`);
    const value = text.slice(name.length + 1).trim();
    this.headers.set(name, earlier === undefined ? value : `${earlier}, ${value}`);
    return undefined;
  }

  #finish(): Response | undefined {
    const { headers } = this;
    if (!this.http10 && !headers.has("host")) return badRequest("Send a Host header.");
    if (this.#authority !== undefined) headers.set("host", this.#authority);
    const coding = headers.get("transfer-encoding");
    if (coding === undefined) {
      this.length = wholeNumber(headers.get("content-length") ?? "0", 10);
      if (this.length === undefined) return badRequest("Give Content-Length as a whole number.");
    } else if (this.http10 || headers.has("content-length")) {
      return badRequest("Send Transfer-Encoding only in HTTP/1.1, and without Content-Length.");
    } else if (coding.toLowerCase() === "chunked") this.length = undefined;
    else return failure(501, "not_implemented", "Use no Transfer-Encoding other than chunked.");
    if (headers.has("expect") && !listsToken(headers.get("expect"), "100-continue")) {
      return failure(417, "expectation_failed", "Leave out the Expect header.");
    }
    this.complete = true;
    return undefined;
  }
}

// A plus stays a plus: no parameter holds a space, and people type offsets such as +02:00 unescaped.
function decoded(text: string): string {
  return text.includes("%") ? decodeURIComponent(text) : text;
}

function tooLarge(limit: string): Response {
  return failure(431, "headers_too_large", `Send fewer or shorter headers: the limit is ${limit}.`);
}
