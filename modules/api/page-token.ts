// How the page's WebSocket gets through a proxy. It can carry no header, so it shows a token that other sites cannot read.

import type { Board } from "../board.js";
import { toHex } from "../hex.js";
import { listsToken } from "../net/http/syntax.js";
import type { Request } from "../net/http/types.js";

export class PageToken {
  readonly #board: Board;
  #text: string | undefined;
  /** The page's number for its last WebSocket that came as a plain request. A browser does not tell it why one fails. */
  #strippedAttempt = NaN;

  constructor(board: Board) {
    this.#board = board;
  }

  isIn({ query }: Request): boolean {
    return query.has("token") && query.get("token") === this.#text;
  }

  /** Takes note of a request for a WebSocket. */
  watch({ query, headers }: Request): void {
    const whole = headers.has("upgrade") && listsToken(headers.get("connection"), "upgrade");
    if (!whole) this.#strippedAttempt = Number(query.get("attempt"));
  }

  /** For answers that carry no CORS headers. */
  headers({ query }: Request): Record<string, string> {
    const headers = { "X-Page-Token": (this.#text ??= toHex(this.#board.system.random(16))) };
    return Number(query.get("attempt")) === this.#strippedAttempt ? { ...headers, "X-Upgrade": "missing" } : headers;
  }
}
