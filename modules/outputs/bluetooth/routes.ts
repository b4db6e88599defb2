// Pairing and bonds, for the settings page.

import type { Board } from "../../board.js";
import { failure, json } from "../../net/http/responses.js";
import type { Route } from "../../net/http/route.js";
import type { Request, Response } from "../../net/http/types.js";
import { MAX_BONDS, readBonds, writeBonds } from "../../store/bonds.js";
import { dongleName } from "../../store/factory.js";
import type { Output } from "../outputs.js";
import { Bluetooth } from "./bluetooth.js";

interface Parts {
  readonly board: Board;
  readonly outputs: { find(name: "bluetooth"): Output | undefined };
}

/** Gives a refusal, or nothing for the usual answer. `link` is undefined while Bluetooth is off. */
type Action = (board: Board, link: Bluetooth | undefined, request: Request) => Response | void;

function openPairing(board: Board, link: Bluetooth | undefined): Response | void {
  if (!link?.ready) return failure(409, "bluetooth_off", "Bluetooth is not running. Switch it on, and wait a moment.");
  if (readBonds(board).length >= MAX_BONDS)
    return failure(409, "bonds_full", `${MAX_BONDS} devices are paired. Remove one first.`);
  link.pairing.open();
}

function removeBond(board: Board, link: Bluetooth | undefined, { query }: Request): Response | void {
  const bonds = readBonds(board);
  const others = bonds.filter((address) => address !== query.get("address")?.toUpperCase());
  if (others.length === bonds.length)
    return failure(404, "bond_unknown", "No device with that address is paired. Give one from the list as ?address=.");
  writeBonds(board, others);
  link?.prune();
}

function answer({ board, outputs }: Parts, request: Request, action?: Action): Response {
  if (!board.bluetooth) return failure(404, "not_found", "This board has no Bluetooth.");
  const output = outputs.find("bluetooth");
  const link = output instanceof Bluetooth ? output : undefined;
  try {
    return (
      action?.(board, link, request) ??
      json({
        name: dongleName(board.system.id),
        bonds: readBonds(board).map((address) => ({ address, connected: address === link?.connected })),
        max_bonds: MAX_BONDS,
        pairing: link?.pairing.shown,
      })
    );
  } catch (error) {
    board.system.log(`The Bluetooth bonds cannot be read or stored: ${error}`);
    return failure(500, "storage_failed", "The list of paired devices could not be read or stored. Try again.");
  }
}

const route = (method: string, path: string, handle: Route<Parts>["handle"]): Route<Parts> => ({
  method,
  path: `/api/bluetooth${path}`,
  access: "admin",
  handle,
});

/** A function and no table, so that a build without Bluetooth can leave this file out. */
export const bluetoothRoutes = (): Route<Parts>[] => [
  route("GET", "", (parts, request) => answer(parts, request)),
  route("POST", "/pairing", (parts, request) => answer(parts, request, openPairing)),
  route("DELETE", "/pairing", (parts, request) => answer(parts, request, (_, link) => link?.pairing.close())),
  route("DELETE", "/bonds", (parts, request) => answer(parts, request, removeBond)),
];
