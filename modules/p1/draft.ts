import type { Kernels } from "../board.js";
import { isPrintable } from "./ascii.js";
import type { MbusChannel, MbusReading, Reading } from "./reading.js";

/** A reading while its lines come in. */
export interface Draft {
  readonly kernels: Kernels;
  readonly utcOffsetMin: number;
  readonly reading: Reading;
  readonly channels: (MbusChannel & Partial<MbusReading>)[];
}

const MAX_IDENTIFIER_DIGITS = 256;

/** Decoded from hex where that gives printable text, and trimmed. */
export function readIdentifier(kernels: Kernels, sent: string): string {
  const bytes = sent && sent.length <= MAX_IDENTIFIER_DIGITS ? kernels.fromHex(sent) : undefined;
  return (bytes?.every(isPrintable) ? kernels.text(bytes) : sent).trim();
}

/** Sets a name once. A second line for it is not understood, and so goes to `other`. */
export function put(target: object, name: string, value: unknown): boolean {
  const record = target as Record<string, unknown>;
  if (value === undefined || record[name] !== undefined) return false;
  if (value !== "") record[name] = value;
  return true;
}
