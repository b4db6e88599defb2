// Who may ask what. docs/security.md gives the rules in words.

import type { Board } from "../board.js";
import type { Request, Response } from "../net/http/types.js";
import { failure } from "../net/http/responses.js";
import type { AccessLevel } from "../net/http/route.js";
import { dongleName } from "../store/factory.js";
import type { SettingsStore } from "../store/settings.js";
import { Credentials } from "./credentials.js";
import { PageToken } from "./page-token.js";
import { foreignHost, isHomeName, isSameOrigin, nameIn, siteOf } from "./sites.js";

export interface AccessOptions {
  readonly board: Board;
  readonly settings: SettingsStore;
  /** The HTTP port, once it is open. */
  port?(): number | undefined;
  /** Whether the request came over the dongle's own access point. */
  onPortal(request: Request): boolean;
}

export class Access {
  readonly credentials: Credentials;
  readonly pageToken: PageToken;
  /** The HTTP port, where the options do not give it. */
  port = 80;
  readonly #options: AccessOptions;

  constructor(options: AccessOptions) {
    this.#options = options;
    this.credentials = new Credentials(options.board, options.settings);
    this.pageToken = new PageToken(options.board);
  }

  /** A foreign name is a phone's probe on the portal, and elsewhere a site that has pointed its name at the dongle. */
  checkHost(request: Request): Response | undefined {
    const host = nameIn(request.headers.get("host") ?? "");
    if (host === "" || host === request.localAddress || host === "localhost") return undefined;
    const name = dongleName(this.#options.board.system.id);
    if (host.split(".")[0] === name && isHomeName(host)) return undefined;
    return this.redirect(request) ?? (this.#knows(host) ? undefined : foreignHost(request, host, name));
  }

  /** On the portal, sends the client to the set-up page. iOS wants a body. */
  redirect(request: Request): Response | undefined {
    if (!this.#options.onPortal(request)) return undefined;
    const port = this.#options.port?.() ?? this.port;
    const page = `http://${request.localAddress}${port === 80 ? "" : `:${port}`}/`;
    const body = `<!doctype html><title>p1-dongle</title><a href="${page}">Set up the dongle</a>`;
    return { status: 302, type: "text/html", headers: { Location: page }, body };
  }

  needsPassword(request: Request, level: AccessLevel): boolean {
    return this.#isClosed(level, this.#options.onPortal(request));
  }

  /** For a request that has passed `check`: says later whether it still would. It does not hold on to the request. */
  permit(request: Request, level: AccessLevel): () => boolean {
    const { settings } = this.#options;
    const onPortal = this.#options.onPortal(request);
    const proven = this.#isClosed(level, onPortal) ? settings.values.admin.password : undefined;
    const guest = this.isGuest(request) ? settings.values.admin.allow_origin : undefined;
    return () =>
      (guest === undefined || guest === settings.values.admin.allow_origin) &&
      (proven === settings.values.admin.password || !this.#isClosed(level, onPortal));
  }

  /** Whether the request comes from a page of `admin.allow_origin`. */
  isGuest({ headers }: Request): boolean {
    const allowed = this.#options.settings.values.admin.allow_origin;
    return allowed !== "" && headers.get("origin") === allowed;
  }

  /** The CORS headers of an answer with readings, if `admin.allow_origin` is set. */
  sharing(request: Request): Response["headers"] {
    const allowed = this.#options.settings.values.admin.allow_origin;
    if (allowed === "") return undefined;
    return this.isGuest(request) ? { Vary: "Origin", "Access-Control-Allow-Origin": allowed } : { Vary: "Origin" };
  }

  /** Gives the refusal, if there is one. */
  check(request: Request, level: AccessLevel): Response | undefined {
    if (level === "readings" && request.query.has("ticket") && this.credentials.redeemTicket(request)) return undefined;
    const closed = this.needsPassword(request, level);
    if (this.#isForeign(request, level, closed)) {
      return failure(403, "foreign_origin", "Another site's page may not do this. Use the dongle's own page.");
    }
    if (level === "admin" && !this.#options.settings.claimed) {
      return failure(403, "unclaimed", "Choose a password first: PATCH /api/settings with admin.password.");
    }
    return closed ? this.credentials.check(request) : undefined;
  }

  #knows(name: string): boolean {
    return isHomeName(name) || name === nameIn(this.#options.settings.values.admin.host_name);
  }

  // A browser lets another site send writes and open WebSockets, but not read the answer to a plain GET.
  #isForeign(request: Request, level: AccessLevel, closed: boolean): boolean {
    const { method, headers } = request;
    if (!headers.has("origin") || (method === "GET" && !headers.has("upgrade"))) return false;
    const site = siteOf(request);
    const denied = (headers.get("sec-fetch-site") ?? "same-origin") !== "same-origin";
    if (!denied && site !== "" && site === headers.get("host")?.toLowerCase()) return false;
    // A proxy can hide a name that a stranger has pointed at it. That stranger's page does not have the password.
    if (method !== "GET") return !isSameOrigin(request) || !(closed || (site !== "" && this.#knows(nameIn(site))));
    const invited = level === "readings" && (this.isGuest(request) || (!closed && this.pageToken.isIn(request)));
    return !invited && !isSameOrigin(request);
  }

  #isClosed(level: AccessLevel, onPortal: boolean): boolean {
    const { settings } = this.#options;
    if (level === "public" || !settings.claimed) return false;
    if (level === "admin" || level === "claim" || onPortal) return true;
    return level === "readings" && settings.values.admin.protect_readings;
  }
}
