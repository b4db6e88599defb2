// Proof that a request comes from the owner: the password by HTTP Basic, or a ticket that was bought with it.

import type { Board } from "../board.js";
import { toHex } from "../hex.js";
import { fromBase64 } from "../net/base64.js";
import type { Request, Response } from "../net/http/types.js";
import { failure } from "../net/http/responses.js";
import { matchesPassword } from "../store/password.js";
import type { SettingsStore } from "../store/settings.js";
import { GuessLimit } from "./guess-limit.js";

const SCHEME = "basic ";
const USER = "admin:";
const TICKET_MS = 30_000;
const MAX_TICKETS = 8;

function unauthorized(code: string, message: string): Response {
  return failure(401, code, message, { "WWW-Authenticate": 'Basic realm="p1-dongle", charset="UTF-8"' });
}

export class Credentials {
  readonly #board: Board;
  readonly #settings: SettingsStore;
  readonly #limit = new GuessLimit();
  /** Each is good only while the stored password is the one that bought it. */
  #tickets: { text: string; until: number; password: string }[] = [];
  /** A digest of the last good header and the stored hash, which spares a script that polls the slow hash. */
  #proven = "";

  constructor(board: Board, settings: SettingsStore) {
    this.#board = board;
    this.#settings = settings;
  }

  /** A browser cannot send a header with a WebSocket or a download. A ticket opens one of those, once. */
  issueTicket(): string {
    const text = toHex(this.#board.system.random(16));
    const ticket = { text, until: this.#board.clock.now() + TICKET_MS, password: this.#settings.values.admin.password };
    this.#tickets = [...this.#tickets.slice(1 - MAX_TICKETS), ticket];
    return text;
  }

  redeemTicket(request: Request): boolean {
    const index = this.#tickets.findIndex(({ text }) => text === request.query.get("ticket"));
    if (index < 0) return false;
    const [{ until, password }] = this.#tickets.splice(index, 1);
    return until > this.#board.clock.now() && password === this.#settings.values.admin.password;
  }

  /** Gives the refusal, unless the request carries the password. */
  check({ headers, remoteAddress }: Request): Response | undefined {
    const header = headers.get("authorization");
    if (header === undefined) return unauthorized("unauthorized", "Send the password by HTTP Basic, as user admin.");
    const now = this.#board.clock.now();
    const seconds = Math.ceil(this.#limit.waitMs(remoteAddress, now) / 1000);
    // A header that is already proven waits too: to let it through would tell a guesser when a guess is right.
    if (seconds > 0) {
      const message = `Too many wrong passwords. Try again in ${seconds} s.`;
      return failure(429, "too_many_guesses", message, { "Retry-After": String(seconds) });
    }
    // The count stays, since the owner and a guesser may share an address, as all do behind a proxy.
    if (this.#isRight(header)) return undefined;
    this.#limit.failed(remoteAddress, now);
    return unauthorized("wrong_password", "The password is wrong. To reset it, hold the dongle's button for 5 s.");
  }

  #isRight(header: string): boolean {
    const { kernels } = this.#board;
    const stored = this.#settings.values.admin.password;
    const digest = toHex(kernels.sha256(kernels.bytes(stored + header)));
    if (digest === this.#proven) return true;
    const bytes = header.toLowerCase().startsWith(SCHEME) ? fromBase64(header.slice(SCHEME.length).trim()) : undefined;
    const pair = bytes ? kernels.text(bytes) : "";
    if (!pair.startsWith(USER) || !matchesPassword(kernels, stored, pair.slice(USER.length))) return false;
    this.#proven = digest;
    return true;
  }
}
