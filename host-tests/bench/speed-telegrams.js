// Series of telegrams for the speed benchmark, in which every value that a real meter measures moves.

import { clockLine, fixture, stamp, telegram } from "#support/telegrams.js";

const START = Date.UTC(2025, 0, 10, 17);
const hex = (text) => Buffer.from(text).toString("hex").toUpperCase();

/** From 0 to 1, and the same in each run. */
const noise = (index, line) => Math.abs((Math.sin(index * 12.9898 + line * 78.233) * 43758.5453) % 1);

function measure(unit, old, index, line) {
  if (unit === "kWh" || unit === "kvarh") return old + index * 0.003;
  if (unit === "V") return 226 + 8 * noise(index, line);
  return (unit === "A" ? 20 : 3) * noise(index, line);
}

/** The clock, each total, power, voltage and current change in every telegram, and an M-Bus meter every 5 minutes. */
function moved(lines, index, periodMs) {
  const utcMs = START + index * periodMs;
  const like = (old, value) => value.toFixed(old.split(".")[1]?.length ?? 0).padStart(old.length, "0");
  return lines.map((line, number) => {
    if (line.startsWith("0-0:1.0.0")) return clockLine(utcMs);
    const reports = Math.floor((index * periodMs) / 300_000);
    return line
      .replace(
        /^(1-0:\d+\.[78]\.\d\()([\d.]+)\*(\w+)/,
        (_, code, old, unit) => `${code}${like(old, measure(unit, +old, index, number))}*${unit}`,
      )
      .replace(
        /\(\w+\)\(([\d.]+)\*m3/,
        (_, old) => `(${stamp(START + reports * 300_000)})(${like(old, +old + reports * 0.021)}*m3`,
      );
  });
}

const SMARTY = fixture("spec-lu-smarty").toString().split("\r\n").slice(2, -2);

const phases = (first, rest, value) => [0, 20, 40].map((step) => `1-0:${first + step}.${rest}(${value})`);
const DSMR5 = [
  "1-3:0.2.8(50)",
  "0-0:1.0.0()",
  `0-0:96.1.1(${hex("E0044007382246019")})`,
  ...["1.8.1(012345.678", "1.8.2(009876.543", "2.8.1(001234.567", "2.8.2(003456.789"].map((at) => `1-0:${at}*kWh)`),
  "0-0:96.14.0(0002)",
  "1-0:1.7.0(00.000*kW)",
  "1-0:2.7.0(00.000*kW)",
  "0-0:96.7.21(00013)",
  "0-0:96.7.9(00004)",
  "1-0:99.97.0(3)(0-0:96.7.19)(240326095015W)(0000002014*s)(230817143207S)(0000000312*s)(211104061159W)(0000007431*s)",
  ...phases(32, "32.0", "00007"),
  ...phases(32, "36.0", "00001"),
  "0-0:96.13.0()",
  ...phases(32, "7.0", "230.0*V"),
  ...phases(31, "7.0", "000*A"),
  ...phases(21, "7.0", "00.000*kW"),
  ...phases(22, "7.0", "00.000*kW"),
  "0-1:24.1.0(003)",
  `0-1:96.1.0(${hex("G0058530001163217")})`,
  "0-1:24.2.1(250110180000W)(04321.987*m3)",
];

export const smarty = (index) => telegram(moved(SMARTY, index, 10_000), { header: "Lux5\\253694471_M" });
export const dsmr5 = (index) => telegram(moved(DSMR5, index, 1000), { header: "ISK5\\2M550T-1012" });

/** The Smarty without M-Bus meters: 1.2 KB. */
export const short = (index) => telegram(moved(SMARTY.slice(0, -16), index, 10_000));

/** The same with its five messages at their full 1024 characters, and new in every telegram: about 12 KB. */
export function long(index) {
  const message = hex(`Message ${index} from the grid operator. `.repeat(40).slice(0, 1024));
  return telegram(moved(SMARTY, index, 10_000).map((line) => line.replace(/^(0-0:96\.13\.\d)\(\)/, `$1(${message})`)));
}
