import type { Handler, Reply, Request } from "../net/http-types.js";
import { failure } from "../net/responses.js";

export interface Route {
  readonly method: string;
  readonly path: string;
  readonly handle: Handler;
}

export function route(routes: readonly Route[], request: Request): Reply {
  const onPath = routes.filter(({ path }) => path === request.path);
  const match = onPath.find(({ method }) => method === request.method);
  if (match) return match.handle(request);
  if (onPath.length === 0) return failure(404, "not_found", "There is nothing at this address. Try /api/reading.");
  const allowed = onPath.map(({ method }) => method).join(", ");
  return failure(405, "method_not_allowed", `This address takes ${allowed}.`, { Allow: allowed });
}
