// What a request's headers say of the name that was asked for, and of the page that asked.

import { frozen } from "../frozen.js";
import { addressBytes } from "../net/address.js";
import type { Request, Response } from "../net/http/types.js";
import { failure } from "../net/http/responses.js";

/** What routers put behind a DHCP host name. No outside site can have a name in one of these. */
const HOME_DOMAINS = frozen([".local", ".lan", ".home", ".home.arpa", ".internal", ".localdomain", ".fritz.box"]);
/** Unlike a form's types, a browser sends these to another site only if that site agrees. */
const SCRIPT_TYPES = frozen(["application/json", "application/octet-stream"]);

/** In lower case, with neither a port nor a final dot. */
export function nameIn(host: string): string {
  const colon = host.lastIndexOf(":");
  const name = (colon > host.lastIndexOf("]") ? host.slice(0, colon) : host).toLowerCase();
  return name.endsWith(".") ? name.slice(0, -1) : name;
}

/** Whether no stranger can point this name at the dongle. */
export function isHomeName(name: string): boolean {
  return !name.includes(".") || HOME_DOMAINS.some((domain) => name.endsWith(domain)) || !!addressBytes(name);
}

/** The host and port of the page that sent the request. It is empty for an origin such as `null`. */
export function siteOf({ headers }: Request): string {
  const [scheme, site = ""] = (headers.get("origin") ?? "").toLowerCase().split("://");
  return scheme === "http" || scheme === "https" ? site : "";
}

/**
 * Whether the page has the origin to which it sent the request, although a proxy has changed `Host`. The password
 * cannot show that, because a browser that remembers it adds it to other sites' requests too.
 */
export function isSameOrigin(request: Request): boolean {
  const { headers } = request;
  const verdict = headers.get("sec-fetch-site");
  if (verdict !== undefined) return verdict === "same-origin";
  const site = siteOf(request);
  const forwarded = headers.get("x-forwarded-host")?.split(",")[0].trim().toLowerCase();
  if (!forwarded) return false;
  // nginx's $host has no port, so it fits the pages of every port.
  return forwarded === site || (forwarded === nameIn(site) && SCRIPT_TYPES.includes(headers.get("content-type") ?? ""));
}

export function foreignHost({ headers }: Request, host: string, ownName: string): Response {
  const message = `Use the dongle's address or ${ownName}.local, or enter this name as admin.host_name in the settings.`;
  if (headers.get("accept") !== "text/html") return failure(403, "foreign_host", message);
  const text = host.split("&").join("&amp;").split("<").join("&lt;");
  const body =
    '<!doctype html><meta name="viewport" content="width=device-width"><title>p1-dongle</title>' +
    `<h1>The dongle does not know the name ${text}</h1><p>${message}`;
  return { status: 403, type: "text/html; charset=utf-8", body };
}
