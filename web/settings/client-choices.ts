// What to choose in the clients of the raw stream, judged as they judge: by the telegram's text.

export interface ClientChoices {
  /** The DSMR version in Home Assistant's integration. */
  readonly homeAssistant: string;
  /** DSMR-reader's "DSMR version/vendor", and its "Extra device channel" where that matters. */
  readonly dsmrReader: string;
  readonly channel?: string;
  /** Whether one of the clients refuses or misreads this telegram, whatever is chosen. */
  readonly needsNormalize: boolean;
}

const DUTCH = "Netherlands - DSMR version 4/5";

export const NORMALIZED: ClientChoices = { homeAssistant: "5", dsmrReader: DUTCH, needsNormalize: false };

function crcOf(text: string): string {
  let crc = 0;
  for (const byte of new TextEncoder().encode(text)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xa001 : 0);
  }
  return crc.toString(16).toUpperCase().padStart(4, "0");
}

export function choicesFor(telegram: string): ClientChoices {
  const has = (line: string): boolean => new RegExp(`^${line.replaceAll(".", "\\.")}`, "m").test(telegram);
  const end = telegram.lastIndexOf("!") + 1;
  const crc = telegram.slice(end).match(/^[\da-f]*/i)?.[0];
  const tariffs = has("1-0:1.8.1\\(") && has("1-0:1.8.2\\(");
  const belgian = tariffs && has("0-0:96.1.4\\(");
  const gas = telegram.match(/^0-(\d):24\.1\.0\(0*3\)/m)?.[1];
  // Outside Belgium, DSMR-reader books the last such line as gas.
  const booked = [...telegram.matchAll(/^0-(\d):24\.2\.1\([^)]*\)\([\d.]*[1-9]/gm)].pop()?.[1];
  const needsNormalize =
    crc !== crcOf(telegram.slice(0, end)) ||
    !has("1-0:1.7.0\\([\\d.]+\\*kW\\)") ||
    !has(`1-0:1.8.${tariffs ? 1 : 0}\\([\\d.]+\\*kWh\\)`) ||
    has("1-0:1.8.3\\(") ||
    (!belgian && booked !== undefined && booked !== gas);

  if (!tariffs) {
    return { homeAssistant: has("0-0:42.0.0\\(") ? "5L" : "5S", dsmrReader: "Luxembourg - Smarty", needsNormalize };
  }
  if (belgian) return { homeAssistant: "5B", dsmrReader: "Belgium - Fluvius", channel: gas, needsNormalize };
  if (!crc) return { homeAssistant: "2.2", dsmrReader: "Netherlands - DSMR version 2/3", needsNormalize };
  return { homeAssistant: has("1-3:0.2.8\\(4") ? "4" : "5", dsmrReader: DUTCH, needsNormalize };
}
