import type { Kernels } from "../board.js";
import type { MbusChannel, MbusReading, Reading } from "./reading.js";

/** A reading while its lines come in. */
export interface Draft {
  readonly kernels: Kernels;
  readonly utcOffsetMin: number;
  readonly reading: Reading;
  readonly channels: (MbusChannel & Partial<MbusReading>)[];
  /** The highest tariff in any register. */
  tariffs: number;
  /** What the limits in parser.ts still allow: bytes of JSON text for named objects and for `other`, and groups there. */
  room: number;
  otherRoom: number;
  otherGroups: number;
}

const MAX_IDENTIFIER_DIGITS = 256;

/** Decoded from hex where that gives printable text, and trimmed. */
export function readIdentifier(kernels: Kernels, sent: string): string {
  return sent && ((sent.length <= MAX_IDENTIFIER_DIGITS && kernels.asciiFromHex(sent)) || sent).trim();
}

/** Sets a name once. A second line for it is not understood, and so goes to `other`. */
export function put(target: object, name: string, value: unknown): boolean {
  const record = target as Record<string, unknown>;
  if (value === undefined || record[name] !== undefined) return false;
  if (value !== "") record[name] = value;
  return true;
}
