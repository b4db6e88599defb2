// Bytes to the pieces of a request's body. It holds one line of chunk framing, and nothing of the body itself.
import type { Kernels } from "../../board.js";
import { badRequest, LineReader, wholeNumber, type TextLine } from "./syntax.js";
import type { Response, Upload } from "./types.js";
import { failure } from "./responses.js";

const MAX_LINE_BYTES = 256;
const MAX_TRAILERS = 16;

export class BodyParser {
  complete: boolean;
  /** The body is malformed or too long. */
  refusal: Response | undefined;
  /** What the upload answered before the end. */
  answer: Response | undefined;
  /** How many bytes `feed` has taken in all. */
  taken = 0;
  readonly #upload: Pick<Upload, "limit" | "write">;
  readonly #reader: LineReader | undefined;
  #nextLine: "size" | "chunk_end" | "trailer" = "size";
  #remaining = 0;
  #announced = 0;
  #trailers = 0;

  /** Without a length, the body comes in chunks. */
  constructor(kernels: Kernels, length: number | undefined, upload: Pick<Upload, "limit" | "write">) {
    this.#upload = upload;
    this.complete = length === 0;
    if (length === undefined) this.#reader = new LineReader(kernels);
    else this.refusal = this.#announce(length);
  }

  /** Returns the number of bytes taken: all of them, unless there is now an end, a `refusal` or an `answer`. */
  feed(bytes: Uint8Array): number {
    const reader = this.#reader;
    let at = 0;
    while (at < bytes.length && !this.complete && !this.refusal && !this.answer) {
      if (reader && this.#remaining === 0) {
        at = reader.feed(bytes, at, bytes.length, MAX_LINE_BYTES);
        if (reader.line) this.refusal = this.#takeLine(reader.line);
      } else {
        const count = Math.min(this.#remaining, bytes.length - at);
        this.#remaining -= count;
        this.complete = !reader && this.#remaining === 0;
        this.answer = this.#upload.write(bytes.subarray(at, at + count));
        at += count;
      }
    }
    this.taken += at;
    return at;
  }

  #announce(length: number): Response | undefined {
    const { limit } = this.#upload;
    this.#remaining = length;
    this.#announced += length;
    return this.#announced > limit ? failure(413, "body_too_large", `Send at most ${limit} bytes.`) : undefined;
  }

  #takeLine({ text, ending }: TextLine): Response | undefined {
    if (text === undefined || ending !== "crlf") return malformed();
    if (this.#nextLine === "trailer") {
      this.complete = text === "";
      return !this.complete && ++this.#trailers > MAX_TRAILERS ? malformed() : undefined;
    }
    if (this.#nextLine === "chunk_end") {
      this.#nextLine = "size";
      return text === "" ? undefined : malformed();
    }
    const size = wholeNumber(text.split(";", 1)[0].trimEnd(), 16);
    if (size === undefined) return malformed();
    this.#nextLine = size === 0 ? "trailer" : "chunk_end";
    return this.#announce(size);
  }
}

function malformed(): Response {
  return badRequest("The body's chunks are malformed. Send it with a Content-Length instead.");
}
