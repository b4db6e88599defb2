// Modbus TCP for inverters. The two maps lie at different addresses, so every unit number has both.

import { frozen } from "../../frozen.js";
import type { Meter } from "../../ledger/meter.js";
import type { PortParts } from "../../net/listening-port.js";
import { ILLEGAL_ADDRESS } from "../../net/modbus/frames.js";
import { ModbusServer } from "../../net/modbus/server.js";
import type { SettingsStore } from "../../store/settings.js";
import { gridOf } from "../grid.js";
import type { Output, OutputKind } from "../outputs.js";
import { readEm24 } from "./em24.js";
import type { Query } from "./query.js";
import { readSunSpec } from "./sunspec.js";

interface Parts extends PortParts {
  readonly meter: Meter;
  readonly settings: SettingsStore;
}

function start(parts: Parts): Output {
  return new ModbusServer(parts, parts.settings.values.modbus.port, (first, count, unit) => {
    const sample = parts.meter.current;
    const grid = sample && gridOf(sample.reading);
    const hasTotals = grid?.importWh !== undefined && !sample?.incomplete;
    const query: Query = { board: parts.board, first, count, unit, grid, hasTotals };
    return readSunSpec(query) ?? readEm24(query) ?? ILLEGAL_ADDRESS;
  });
}

export const MODBUS: OutputKind<Parts> = frozen({ name: "modbus", start });
