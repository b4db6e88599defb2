import { telegram } from "#support/telegrams.js";

const hex = (text) => Buffer.from(text).toString("hex");

/** Quotes, backslashes and braces in every text that becomes a label, and bytes that are no UTF-8. */
export const HOSTILE = telegram(
  [
    `0-0:96.1.1(${hex('a"} 1 \\n\\')})`,
    '1-3:0.2.8("\\)',
    "1-0:1.8.0(000012.500*kWh)",
    "0-1:24.1.0(003)",
    `0-1:96.1.0(${hex('",x="y')})`,
    "0-1:24.2.1(250611120000S)(00001.500*m3)",
  ],
  { header: 'ABC5"},{\\\t\xff#' },
);

/** The values by series, as in `name{label="value"}`. Throws on a series that comes twice. */
export function seriesOf(text) {
  const series = new Map();
  for (const line of text.split("\n").filter((line) => line && !line.startsWith("#"))) {
    const name = line.slice(0, line.lastIndexOf(" "));
    if (series.has(name)) throw new Error(`${name} comes twice`);
    series.set(name, Number(line.slice(name.length)));
  }
  return series;
}
