// Every simulated meter, whether it sends text or binary DLMS.
import { frozen } from "../../modules/frozen.js";
import { BINARY_METERS, type BinaryMeterName, type BinaryModel } from "./binary-meters.js";
import { ascii } from "./dlms.js";
import type { Household } from "./household.js";
import { METERS, telegramText, type MeterModel, type MeterName } from "./meters.js";

export type SimulatedName = MeterName | BinaryMeterName;

export const ALL_METERS: Readonly<Record<SimulatedName, MeterModel | BinaryModel>> = frozen({
  ...METERS,
  ...BINARY_METERS,
});

/** What a meter in this house sends at an instant. Without `encrypt`, an encrypted one sends its content in the clear. */
export function wireBytes(
  name: SimulatedName,
  household: Household,
  utcMs: number,
  encrypt = (content: Uint8Array): Uint8Array => content,
): Uint8Array {
  const model = ALL_METERS[name];
  if ("header" in model) return encrypt(Uint8Array.from(ascii(telegramText(name as MeterName, household, utcMs))));
  const notification = model.notification({ household, usage: household.at(utcMs), utcMs, offsetMin: model.offsetMin });
  return Uint8Array.from(model.frames([...encrypt(Uint8Array.from(notification))]));
}
