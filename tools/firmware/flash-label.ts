// What a user needs to join the set-up Wi-Fi.

import { renderUnicodeCompact } from "uqr";

const WHITE_ON_BLACK = "\x1b[97;40m";
const PLAIN = "\x1b[0m";

const escaped = (text: string): string => text.replace(/[\\;,:"]/g, "\\$&");

export function wifiLabel(network: string, password: string, { colour }: { colour: boolean }): string {
  const code = renderUnicodeCompact(`WIFI:T:WPA;S:${escaped(network)};P:${escaped(password)};;`, {
    ecc: "M",
    border: 4,
  });
  // The blocks are the code's light squares, so a terminal with dark text would show it inverted.
  const rows = code.split("\n").map((row) => (colour ? WHITE_ON_BLACK + row + PLAIN : row));
  return [...rows, `Set-up Wi-Fi: ${network}`, `Password:     ${password}`].join("\n");
}
