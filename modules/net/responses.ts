import type { Response } from "./http-types.js";

export const JSON_TYPE = "application/json";

export function json(value: unknown, status = 200): Response {
  return { status, type: JSON_TYPE, body: JSON.stringify(value) };
}

/** The message says what to do. */
export function failure(status: number, code: string, message: string, headers?: Response["headers"]): Response {
  return { ...json({ error: { code, message } }, status), headers };
}
