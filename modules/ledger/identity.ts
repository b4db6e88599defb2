// Which meter is this? Its identifiers are kept as hashes of 16 bits, and 0 stands for one that it did not send.

import type { Kernels } from "../board.js";
import type { MeterInfo } from "../p1/reading.js";

/** The hash of `meter.id` comes first. */
export type Identity = readonly number[];

/** `unclear` may be a new meter, or a line that was lost or garbled. */
export type Likeness = "same" | "unclear" | "other";

export const hashOf = (kernels: Kernels, text: string | undefined): number =>
  text ? kernels.crc16(kernels.bytes(text)) || 1 : 0;

export function identityOf(kernels: Kernels, meter: MeterInfo): Identity {
  const { id, equipment_id, logical_name, serial, factory_number, ean, model } = meter;
  // A header changes with the meter's firmware, so it counts only where there is nothing better.
  const names = [id, equipment_id, logical_name, serial, factory_number, ean, id ? "" : model];
  return names.map((name) => hashOf(kernels, name));
}

/** `checked` says that a CRC or a tag vouches for the new identifiers. */
export function compare(known: Identity, sent: Identity, checked: boolean): Likeness {
  // The history knows one id only, which an earlier release may have taken from another line.
  if (known.length === 1 && sent.includes(known[0])) return "same";
  if (checked && known.some((hash, at) => hash && sent[at] && hash !== sent[at])) return "other";
  return known.every((hash, at) => hash === sent[at]) ? "same" : "unclear";
}

/** A binary meter's names come a few at a time, so those that are known stand in for the rest, if any are shared. */
export function filledIn(known: Identity, sent: Identity): Identity {
  const related = !sent.some(Boolean) || sent.some((hash, at) => hash && hash === known[at]);
  return related ? sent.map((hash, at) => hash || (known[at] ?? 0)) : sent;
}
