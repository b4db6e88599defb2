// The figures that a reading derives from others.

import type { Draft } from "./draft.js";
import { REGISTERS, findObject, type Field } from "./objects.js";
import { tidy } from "./quantities.js";
import type { Reading } from "./reading.js";

function highestTariff({ reading: { electricity }, tariffs }: Draft, register: readonly Field[]): number {
  let tariff = tariffs;
  while (tariff > 0 && electricity[register[tariff].name] === undefined) tariff--;
  return tariff;
}

/** Only a complete set is summed: a total that lacks one tariff looks like a meter that ran backwards. */
function sumTariffs(reading: Reading, register: readonly Field[], count: number): void {
  const { electricity, other } = reading;
  let sum = 0;
  for (let tariff = 1; tariff <= count; tariff++) sum += electricity[register[tariff].name] ?? NaN;
  if (Number.isNaN(sum)) return;
  for (let index = 0; index < other.length; index++) {
    const { obis } = other[index];
    const field = obis.includes(".8.") ? findObject(obis) : undefined;
    if (field?.quantity && register.indexOf(field) > count) return;
  }
  electricity[register[0].name] = tidy(sum);
}

export function deriveTotals(draft: Draft): void {
  const { reading } = draft;
  const { electricity } = reading;
  for (let index = 0; draft.tariffs > 0 && index < REGISTERS.length; index += 2) {
    const imports = REGISTERS[index];
    const exports = REGISTERS[index + 1];
    const lacksImport = electricity[imports[0].name] === undefined;
    const lacksExport = electricity[exports[0].name] === undefined;
    if (!lacksImport && !lacksExport) continue;
    // A meter has as many tariffs in one direction as in the other.
    const count = Math.max(highestTariff(draft, imports), highestTariff(draft, exports));
    if (count > 0 && lacksImport) sumTariffs(reading, imports, count);
    if (count > 0 && lacksExport) sumTariffs(reading, exports, count);
  }

  const { power_import_w: drawn, power_export_w: fed } = electricity;
  if (drawn === undefined && fed === undefined) return;
  // A meter may measure one direction only, but a direction that was sent and is unreadable is not zero.
  const lacking = drawn === undefined ? "power_import_w" : fed === undefined ? "power_export_w" : undefined;
  if (lacking && reading.other.some(({ obis }) => findObject(obis)?.name === lacking)) return;
  electricity.power_w = tidy((drawn ?? 0) - (fed ?? 0));
}
