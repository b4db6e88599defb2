import type { Board } from "../board.js";
import { frozen } from "../frozen.js";
import { toHex } from "../hex.js";
import type { Request, Response } from "../net/http/types.js";
import { failure } from "../net/http/responses.js";
import type { Route } from "../net/http/route.js";
import { acceptsGzip } from "../net/http/syntax.js";

export const PAGE_FILE = "index.html.gz";
const GZIP_TRAILER_BYTES = 8;

const POLICY =
  "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; " +
  "connect-src 'self' ws: wss:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

function page({ board }: { board: Board }, request: Request): Response {
  const body = board.system.asset(PAGE_FILE);
  if (!body) return failure(500, "no_page", "This build has no pages. Build it again with npm run build.");
  const vary = { Vary: "Accept-Encoding" };
  if (!acceptsGzip(request.headers.get("accept-encoding"))) {
    // The flash has no room for a second copy, nor the heap for the 32 KB window that unpacking takes.
    return failure(406, "gzip_needed", "The page is stored gzipped only. Send Accept-Encoding: gzip.", vary);
  }
  // The trailer holds the page's CRC-32 and its length.
  const tag = `"${toHex(body.subarray(-GZIP_TRAILER_BYTES))}"`;
  const headers = { ...vary, ETag: tag, "Cache-Control": "no-cache" };
  const cached = request.headers.get("if-none-match");
  // No tag holds a quote, so this finds ours in a list, and behind the W/ that a proxy may add.
  if (cached === "*" || cached?.includes(tag)) return { status: 304, headers };
  return {
    status: 200,
    type: "text/html; charset=utf-8",
    headers: { ...headers, "Content-Encoding": "gzip", "Content-Security-Policy": POLICY },
    body,
    keeps: [],
  };
}

export const PAGE_ROUTES: readonly Route<{ board: Board }>[] = frozen([
  { method: "GET", path: "/", access: "public", handle: page },
]);
