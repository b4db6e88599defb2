import type { Reply, Request, Response } from "../net/http/types.js";
import { failure } from "../net/http/responses.js";
import type { Route } from "../net/http/route.js";
import type { Access } from "./access.js";
import { GuardedFeed } from "./guarded-feed.js";

const MAX_SCREEN_LENGTH = 40;
const MAX_LEVELS_UP = 16;

export function route<Parts extends { access: Access }>(
  routes: readonly Route<Parts>[],
  parts: Parts,
  asked: Request,
): Reply {
  // A proxy that takes "/p1" off "/p1/api" and puts "/" in its place sends two slashes.
  const request = asked.path.startsWith("//") ? { ...asked, path: asked.path.slice(1) } : asked;
  const { access } = parts;
  const misdirected = access.checkHost(request);
  if (misdirected) return refuse(routes, request, misdirected);
  const onPath = routes.filter(({ path, enabled }) => path === request.path && (enabled?.(parts) ?? true));
  const match = onPath.find(({ method }) => method === request.method);
  if (!match) {
    if (onPath.length === 0) return access.redirect(request) ?? notFound(routes, request);
    if (isGuestPreflight(access, onPath, request)) {
      const headers = { "Access-Control-Allow-Headers": "Authorization", "Access-Control-Max-Age": "600" };
      return withHeaders({ status: 204, headers }, access.sharing(request));
    }
    const allowed = onPath.map(({ method }) => method).join(", ");
    return failure(405, "method_not_allowed", `This address takes ${allowed}.`, { Allow: allowed });
  }
  const refusal = access.check(request, match.access);
  const reply = refusal ? refuse(routes, request, refusal) : match.handle(parts, request);
  if ("onOpen" in reply) {
    access.pageToken.watch(request);
    return new GuardedFeed(reply, access.permit(request, match.access));
  }
  if (!("status" in reply)) return reply;
  if (match.access === "public") return withHeaders(reply, access.pageToken.headers(request));
  return match.access === "readings" ? withHeaders(reply, access.sharing(request)) : reply;
}

function withHeaders(response: Response, more: Response["headers"]): Response {
  return more ? { ...response, headers: { ...response.headers, ...more } } : response;
}

function isGuestPreflight<Parts>(access: Access, onPath: readonly Route<Parts>[], request: Request): boolean {
  const wanted = request.headers.get("access-control-request-method");
  const reads = request.method === "OPTIONS" && (wanted === "GET" || wanted === "HEAD");
  return reads && access.isGuest(request) && onPath.some((route) => route.access === "readings");
}

function refuse<Parts>(routes: readonly Route<Parts>[], request: Request, refusal: Response): Response {
  const status = refusal.status === 403 && routes.find(({ path }) => path === request.path)?.forbiddenAs;
  return status ? { ...refusal, status } : refusal;
}

function notFound<Parts>(routes: readonly Route<Parts>[], request: Request): Reply {
  if (routes.some(({ path }) => path === request.path)) {
    return failure(404, "switched_off", "This output is switched off. Switch it on in the settings.");
  }
  if (request.method === "GET" && request.headers.get("accept") === "text/html") {
    // The page has its screens behind "#", and shows the dashboard for one that it does not know.
    // The address is relative, so that it stays within a proxy's sub-path.
    const root = "../".repeat(request.path.split("/", MAX_LEVELS_UP + 2).length - 2) || "./";
    return { status: 302, headers: { Location: `${root}#${request.path.slice(0, MAX_SCREEN_LENGTH)}` }, body: "" };
  }
  return failure(404, "not_found", "There is nothing at this address. Try /api/reading.");
}
