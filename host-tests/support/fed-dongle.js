import { Household } from "#hardware/simulator/household.js";
import { telegramText } from "#hardware/simulator/meters.js";
import { startDongle } from "#support/dongle.js";

export const NOON = Date.parse("2025-06-11T10:07:30Z");

/** A simulated meter's telegram, not encrypted. */
export const simulatedTelegram = (meter, utcMs = NOON) => Buffer.from(telegramText(meter, new Household(), utcMs));

/** A dongle on the memory board that has read this telegram, with that `reading`. */
export function dongleReading(bytes, settings) {
  const rig = startDongle();
  if (settings) rig.patch(settings);
  rig.feed(bytes);
  rig.feed(bytes);
  const { status, json } = rig.get("/api/reading");
  if (status !== 200) throw new Error(`The telegram gave no reading: ${json.error.message}`);
  return { ...rig, reading: json };
}
