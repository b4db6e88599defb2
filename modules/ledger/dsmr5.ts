// A reading as a DSMR 5 telegram, for clients that know no other dialect: kW, kWh, two tariffs, a CRC of four digits.

import type { Kernels } from "../board.js";
import { toHex } from "../hex.js";
import { isPrintable } from "../p1/ascii.js";
import { OBJECTS, REGISTERS } from "../p1/objects.js";
import { CODE, COUNT, CURRENT, VOLTAGE, type Quantity } from "../p1/quantities.js";
import type { MbusReading, Reading } from "../p1/reading.js";
import { formatCrc } from "../p1/telegram.js";

type Values = Reading["electricity"];

const GAS_DEVICE = 3;
const MAX_HEADER_LENGTH = 96;

function format(value: number, { unit, ending, factor }: Quantity, decimals: number): string {
  const digits = (value / factor).toFixed(decimals);
  const width = decimals + (unit.endsWith("h") ? 7 : decimals === 3 ? 3 : 4);
  return (value < 0 ? digits : digits.padStart(width, "0")) + ending;
}

/** Clients read two tariffs, and some no total. So tariff 1 is all there is, or tariff 2 is all but the first. */
function foldTariffs(values: Values, register: (typeof REGISTERS)[number]): void {
  const [total, first, ...others] = register.map(({ name }) => values[name]);
  const split = first !== undefined && others[0] !== undefined;
  for (const { name } of register.slice(1)) values[name] = undefined;
  if (!split && total === undefined) return;
  values[register[1].name] = split ? first : total;
  values[register[2].name] = split ? others.reduce((sum: number, one) => sum + (one ?? 0), 0) : 0;
}

/** DSMR has no negative power: it has one line for each direction. */
function splitPower(values: Values, phase: string): void {
  const inward = `power_import${phase}_w`;
  const outward = `power_export${phase}_w`;
  const drawn = values[inward];
  const fed = values[outward];
  if (Math.min(drawn ?? NaN, fed ?? NaN) >= 0) return;
  const net = phase ? (drawn ?? NaN) - (fed ?? 0) : (values.power_w ?? NaN);
  if (Number.isNaN(net)) return;
  values[inward] = Math.max(0, net);
  values[outward] = Math.max(0, -net);
}

/** `gas` is the chosen gas meter, and `isSummer` knows the season of a timestamp. */
export function dsmr5Of(
  kernels: Kernels,
  { meter, timestamp, electricity, mbus }: Reading,
  gas: MbusReading | undefined,
  isSummer: (timestamp: string) => boolean,
): Uint8Array {
  const hex = (id: string): string => toHex(kernels.bytes(id)).toUpperCase();
  const stamp = (time: string | undefined): string =>
    time
      ? time.slice(2, 19).replaceAll("-", "").replace("T", "").replaceAll(":", "") + (isSummer(time) ? "S" : "W")
      : "";
  // Clients look for a telegram's start and end, and for lines, anywhere in the text.
  const model = [...(meter.model ?? "").slice(0, MAX_HEADER_LENGTH)]
    .filter((character) => isPrintable(character.charCodeAt(0)) && !"/!:()".includes(character))
    .join("");
  let text = `/${model.length > 3 ? model : "XXX5p1-dongle"}\r\n\r\n1-3:0.2.8(50)\r\n`;
  if (timestamp) text += `0-0:1.0.0(${stamp(timestamp)})\r\n`;
  // The second is where clients that are set for Luxembourg look.
  if (meter.id) text += `0-0:96.1.1(${hex(meter.id)})\r\n0-0:42.0.0(${hex(meter.id)})\r\n`;

  const values = { ...electricity };
  foldTariffs(values, REGISTERS[0]);
  foldTariffs(values, REGISTERS[1]);
  for (const phase of ["", "_l1", "_l2", "_l3"]) splitPower(values, phase);
  OBJECTS.forEach(({ name, quantity }, code) => {
    const value = quantity && values[name];
    if (value === undefined || !quantity) return;
    // Some objects are listed under two codes.
    values[name] = undefined;
    const decimals =
      quantity === CODE || quantity === COUNT ? 0 : quantity === VOLTAGE ? 1 : quantity === CURRENT ? 2 : 3;
    text += `${code}(${format(quantity === CURRENT ? Math.abs(value) : value, quantity, decimals)}\r\n`;
  });

  for (const one of mbus) {
    const prefix = `0-${one.channel}:`;
    const device = one.device_type ?? (one.type === "gas" ? GAS_DEVICE : undefined);
    if (device !== undefined) text += `${prefix}24.1.0(${`${device}`.padStart(3, "0")})\r\n`;
    if (one.id) text += `${prefix}96.1.0(${hex(one.id)})\r\n`;
    // DSMR-reader books whatever comes under 24.2.1 as gas.
    const index = `${one.value.toFixed(3).padStart(9, "0")}*${one.unit}`;
    text += `${prefix}24.2.${one === gas ? 1 : 3}(${stamp(one.timestamp ?? timestamp)})(${index})\r\n`;
  }
  text += "!";
  return kernels.bytes(`${text}${formatCrc(kernels.crc16(kernels.bytes(text)))}\r\n`);
}
