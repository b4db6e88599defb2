// Every request of the page. The password stays in memory, for as long as the page is open.

import { t } from "./language.js";
import { say } from "./messages.js";

const TIMEOUT_MS = 8000;
const TRANSFER_TIMEOUT_MS = 300_000;

/** `status` is 0 when the dongle did not answer. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string;
  /** The setting that was refused, as `section.name`. */
  readonly setting: string | undefined;

  constructor(status: number, code: string, message: string, setting?: string) {
    super(message);
    this.status = status;
    this.code = code;
    this.setting = setting;
  }
}

const unreachable = (): ApiError => new ApiError(0, "unreachable", t("The dongle does not answer. Check your Wi-Fi."));

/** For an error that has not come from the dongle, which explains its own. */
export function proxyError(status: number): ApiError {
  if (status >= 502 && status <= 504)
    return new ApiError(0, "unreachable", t("The proxy gets no answer from the dongle."));
  const tooLarge = t("The proxy refuses a file of this size. In nginx, raise client_max_body_size.");
  return new ApiError(status, "failed", status === 413 ? tooLarge : t("Error {0}.", status));
}

/** The dongle serves the page at its root alone, so whatever path the page has is a proxy's sub-path. */
export const addressOf = (path: string): string => location.origin + location.pathname.replace(/\/+$/, "") + path;

/** Another site's page cannot send these, so they show the dongle that a write is ours if a proxy has changed `Host`. */
export const writeHeaders = (file: boolean): Record<string, string> => ({
  "X-Forwarded-Host": location.host,
  "Content-Type": file ? "application/octet-stream" : "application/json",
});

let token = "";
/** Does the same for a WebSocket. It comes with each answer from /api/setup, and changes when the dongle restarts. */
export const pageToken = (): string => token;

let header: string | undefined;
let onPassword: (() => void) | undefined;

const basic = (password: string): string =>
  `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`admin:${password}`)))}`;

export function usePassword(password: string | undefined): void {
  header = password === undefined ? undefined : basic(password);
  onPassword?.();
}

/** Names the one listener that hears when a password comes into use or is dropped. */
export function watchPassword(listener: () => void): void {
  onPassword = listener;
}

/** Uses the password if the dongle accepts it, and else throws an ApiError. */
export async function logIn(password: string): Promise<void> {
  await send("GET", "/api/settings", undefined, basic(password));
  usePassword(password);
}

/** The value of the Authorization header, once a password is in use. */
export const authorization = (): string | undefined => header;

/** Throws an ApiError unless the answer is a success. */
export async function send(
  method: string,
  path: string,
  body?: unknown,
  sent = header,
  timeoutMs = TIMEOUT_MS,
): Promise<Response> {
  const timeout = new AbortController();
  // Never cleared, because it also has to end an answer that stalls after its headers.
  setTimeout(() => timeout.abort(), timeoutMs);
  const response = await fetch(addressOf(path), {
    method,
    body: body === undefined || body instanceof Blob ? body : JSON.stringify(body),
    headers: { ...(method !== "GET" && writeHeaders(body instanceof Blob)), ...(sent && { Authorization: sent }) },
    // Or else a 401 would open the browser's own password box, which sign-in sheets lack.
    credentials: "omit",
    signal: timeout.signal,
  }).catch(() => undefined);
  if (!response) throw unreachable();
  token = response.headers.get("X-Page-Token") ?? token;
  if (response.ok) return response;
  // A page that went on polling with a wrong password would lock its user out.
  if (response.status === 401 && header === sent) usePassword(undefined);
  const { error } = await response.json().catch(() => ({}));
  throw error
    ? new ApiError(response.status, error.code ?? "failed", say(error), error.setting)
    : proxyError(response.status);
}

/** As `send`, with the patience that a large file needs. */
export const transfer = (method: string, path: string, file?: Blob): Promise<Response> =>
  send(method, path, file, header, TRANSFER_TIMEOUT_MS);

export async function api<Answer>(method: string, path: string, body?: unknown): Promise<Answer> {
  return (await send(method, path, body)).json().catch(() => Promise.reject(unreachable()));
}

/** An address for a WebSocket or a download, which cannot carry the password. It is good once, for 30 s. */
export async function withTicket(path: string): Promise<string> {
  if (!header) return addressOf(path);
  const { ticket } = await api<{ ticket: string }>("POST", "/api/ticket");
  return addressOf(`${path}${path.includes("?") ? "&" : "?"}ticket=${ticket}`);
}
