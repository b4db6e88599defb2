import type { Board } from "../board.js";
import { frozen } from "../frozen.js";
import type { Reply, Request, Response } from "../net/http/types.js";
import { jsonBody } from "../net/http/json-body.js";
import { failure, json } from "../net/http/responses.js";
import type { Route } from "../net/http/route.js";
import type { Refusal, SettingsStore } from "../store/settings.js";
import type { Access } from "./access.js";

interface Parts {
  readonly board: Board;
  readonly settings: SettingsStore;
  readonly access: Access;
}

export const refused = (error: Refusal): Response => ({
  ...json({ error }),
  status: error.code === "storage_failed" ? 500 : 400,
});

function patch({ board, settings, access }: Parts, request: Request): Reply {
  const { password } = settings.values.admin;
  return jsonBody(board.kernels, (members) => {
    // Someone else may have claimed the dongle while this body was on its way.
    const overtaken = password !== settings.values.admin.password && access.check(request, "claim");
    if (overtaken) return overtaken;
    if (!settings.claimed && !members.has("admin.password")) {
      return failure(400, "password_needed", "The first change must set admin.password, of 8 characters or more.");
    }
    BLUETOOTH: if (!board.bluetooth && members.has("bluetooth.enabled")) {
      return refused({
        code: "invalid_setting",
        message: "This board has no Bluetooth.",
        setting: "bluetooth.enabled",
      });
    }
    const refusal = settings.change(members);
    return refusal ? refused(refusal) : json(settings.shown);
  });
}

export const SETTINGS_ROUTES: readonly Route<Parts>[] = frozen([
  { method: "GET", path: "/api/settings", access: "claim", handle: ({ settings }) => json(settings.shown) },
  { method: "PATCH", path: "/api/settings", access: "claim", handle: patch },
  {
    method: "GET",
    path: "/api/prices",
    access: "readings",
    handle: ({ settings: { values } }) => json({ ...values.prices, ...values.capacity, name: values.admin.name }),
  },
  {
    method: "POST",
    path: "/api/ticket",
    access: "admin",
    handle: ({ access }) => json({ ticket: access.credentials.issueTicket() }),
  },
]);
