// Telegrams as long as the framer takes, each made to cost memory in its own way.
import { MAX_FRAME_BYTES } from "#modules/p1/framer.js";
import { clockLine, energyLine, telegram } from "./telegrams.js";

// Leaves room for the header, the clock, a total and the envelope.
const ROOM = MAX_FRAME_BYTES - 160;

function filled(line, first = []) {
  const lines = [...first];
  let left = ROOM - first.join("\r\n").length;
  for (let index = 0; (left -= line(index).length + 2) >= 0; index++) lines.push(line(index));
  return lines;
}

const messages = (digits) => [0, 2, 3, 4, 5].map((channel) => `0-0:96.13.${channel}(${digits})`);
const unknown = (index) => `9-9:${index}.1.1(${index})`;
const channels = (line) => Array.from({ length: 64 }, (_, index) => line(`0-${index + 1}:`)).flat();
const LOGS = [
  `1-0:99.97.0(63)(0-0:96.7.19)${"(240326095015W)(1*s)".repeat(63)}`,
  `0-0:98.1.0(41)(1-0:1.6.0)(1-0:1.6.0)${"(240301000000W)(240226095015W)(1*kW)".repeat(41)}`,
];
const meters = (id) => channels((at) => [`${at}24.1.0(3)`, `${at}96.1.0(${id})`, `${at}24.2.1(240326095015W)(1*m3)`]);

export const HEAVY_LINES = {
  "five full messages": filled(() => `9-9:1.1.1(${"x".repeat(1000)})`, messages("4D".repeat(1024))),
  "five longer messages": messages("4D".repeat(1600)),
  "messages of control characters": messages("01".repeat(1600)),
  "hundreds of unknown lines": filled(unknown),
  "empty lines": filled(() => ""),
  "unknown lines of many groups": filled((index) => `9-9:${index}${"(1)".repeat(100)}`),
  "one line": [`9-9:1.1.1(${"x".repeat(ROOM - 20)})`],
  "one line of control characters": [`0-0:96.1.1(${"\x01".repeat(ROOM - 20)})`],
  "lines of control characters": filled((index) => `0-${index + 1}:96.1.0(${"\x01".repeat(600)})`),
  "lines of bad UTF-8": filled((index) => `0-${index + 1}:96.1.0(${"\xff".repeat(600)})`),
  "64 M-Bus meters": filled(unknown, meters("x".repeat(100))),
  "everything at once": filled((index) => `${unknown(index)}(${"x".repeat(30)})(1)`, [...LOGS, ...meters("x")]),
};

export const heavyTelegram = (lines, index) =>
  telegram([clockLine(Date.UTC(2025, 0, 10) + index * 10_000), ...lines, energyLine(25 + index / 1000)]);
