// A full history in a data folder, at its dearest: late on a month's last day, with the newest sector nearly full.

import { writeFileSync } from "node:fs";
import { kernels } from "#hardware/node/kernels.js";
import { HISTORY_BYTES } from "#hardware/simulator/file-flash.js";
import { simulatePast } from "#hardware/simulator/past.js";
import { SECTOR_BYTES } from "#modules/board.js";
import { openLog } from "#support/history-log.js";

export const NOW = Date.parse("2026-01-31T23:20:00+01:00");
/** More than the ring of quarters holds. */
const DAYS = 440;
const QUARTER_BYTES = 12;
const ROOM_BYTES = 64;
const FIRST_DAY_SECTOR = 122;

function record(quarters) {
  const cells = new Uint8Array(HISTORY_BYTES).fill(0xff);
  const flash = {
    size: cells.length,
    read: (offset, length) => cells.slice(offset, offset + length),
    write: (offset, bytes) => bytes.forEach((byte, at) => (cells[offset + at] &= byte)),
    erase: (offset) => cells.fill(0xff, offset, offset + SECTOR_BYTES),
  };
  simulatePast({ flash, kernels }, "smarty", NOW, quarters / 96);
  return { cells, room: roomIn(flash) };
}

function roomIn(flash) {
  const cursor = openLog(flash).quarters.cursor(Infinity);
  while (cursor.next());
  return SECTOR_BYTES - cursor.offset;
}

export function fullHistory() {
  const { room } = record(DAYS * 96);
  // Three quarters are a 32nd of a day, which a binary fraction holds exactly.
  return record(DAYS * 96 + 3 * Math.floor((room - ROOM_BYTES) / QUARTER_BYTES / 3)).cells;
}

export const withoutDays = (cells) => cells.slice().fill(0xff, FIRST_DAY_SECTOR * SECTOR_BYTES);
export const historyFile = (folder) => `${folder}/history.flash`;
export const store = (folder, cells) => writeFileSync(historyFile(folder), cells);
