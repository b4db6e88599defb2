// Binary messages of the ordinary kinds, and crafted ones, for the fuzzer, the bench and the chip.
import { sealWith, sealWithoutTag } from "#hardware/node/seal.js";
import { wireBytes } from "#hardware/simulator/catalogue.js";
import { MAX_DEPTH, MAX_ITEMS } from "#modules/p1/dlms/axdr.js";
import { MAX_VALUES } from "#modules/p1/dlms/layouts.js";
import * as dlms from "#hardware/simulator/dlms.js";
import { Household } from "#hardware/simulator/household.js";
import { blocks, hdlc, mbus } from "./dlms.js";
import { KEY } from "./telegrams.js";

const { array, ascii, notification, obis, octets, scaler, structure, u16, u32, visible } = dlms;
const [inHdlc, inMbus, inBlocks] = [hdlc, mbus, blocks].map(
  (frames) => (bytes, size) => Buffer.concat(frames(bytes, size)),
);
const START = Date.UTC(2025, 0, 10, 17);
const household = new Household();
const timeAt = (index, zoned = false) => dlms.dateTime(START + index * 10_000, 60, zoned);
const phases = (first) => [0, 20, 40].map((step) => `${first + step}.7.0`);
const moving = (index, at) => 100 + ((index * 37 + at * 101) % 1900);
const message = (...parts) => Buffer.from(notification(...parts));
const times = (length, make) => Array.from({ length }, (_, index) => make(index));

export const untagged = (bytes, counter = 1) => sealWithoutTag(KEY)(bytes, counter);
export const tagged = (bytes, counter = 1) => sealWith(KEY)(bytes, counter);

/** What a simulated meter sends at an instant, under the tests' key. */
export const simulatedMessage = (meter, utcMs) =>
  Buffer.from(
    wireBytes(meter, household, utcMs, (bytes) => (meter === "austria" ? untagged(bytes, utcMs / 1000) : bytes)),
  );

/** A Swedish Aidon's 27 items, each with its scaler. Every value moves with the index. */
export function aidonList(index = 0) {
  const rows = (codes, value, exponent, unit) =>
    codes.map((code, at) => structure(obis(`1-0:${code}`), value(at), scaler(exponent, unit)));
  const power = (at) => u32(moving(index, at));
  const total = (at) => u32(5_000_000 * (at + 1) + 3 * index);
  const list = array(
    structure(obis("0-0:1.0.0"), octets(timeAt(index))),
    ...rows(["1.7.0", "2.7.0", ...phases(21), ...phases(22)], power, 0, 27),
    ...rows(["3.7.0", "4.7.0", ...phases(23), ...phases(24)], power, 0, 29),
    ...rows(phases(31), (at) => dlms.i16(moving(index, at) / 10), -1, 33),
    ...rows(phases(32), (at) => u16(2250 + (moving(index, at) % 100)), -1, 35),
    ...rows(["1.8.0", "2.8.0"], total, 0, 30),
    ...rows(["3.8.0", "4.8.0"], total, 0, 32),
  );
  return message(list);
}

/** A Swiss Landis+Gyr's list, whose first item describes the others. */
export function descriptorList(index = 0) {
  const rows = (codes, value) => codes.map((code, at) => [3, `1-1:${code}`, value(at)]);
  const items = [
    [40, "0-8:25.9.0", obis("0-8:25.9.0")],
    [1, "0-0:42.0.0", octets(ascii("LGZ1030600000001"))],
    [1, "0-0:96.1.1", octets(ascii("1900001"))],
    [8, "0-0:1.0.0", octets(timeAt(index))],
    ...rows(["1.7.0", "2.7.0", "3.7.0", "4.7.0"], (at) => u32(moving(index, at))),
    ...rows(["1.8.0", "2.8.0", "3.8.0", "4.8.0"], (at) => u32(5_000_000 * (at + 1) + 3 * index)),
    ...rows(phases(32), (at) => u16(225 + (moving(index, at) % 10))),
    ...rows(phases(31), (at) => u16(moving(index, at))),
  ];
  const descriptors = [items[0], ...items].map(([type, code], at) =>
    structure(u16(type), obis(code), [0x0f, at === 1 ? 1 : 2], u16(0)),
  );
  return message(structure(array(...descriptors), ...items.map(([, , value]) => value)), timeAt(index));
}

/** No meter cuts a message within its first bytes. */
const share = (bytes, parts) => Math.max(16, Math.ceil(bytes.length / parts));

export const FRAMINGS = {
  HDLC: (bytes) => inHdlc(bytes),
  "HDLC segments": (bytes) => inHdlc(bytes, share(bytes, 3) + 1),
  "M-Bus": (bytes) => inMbus(bytes, Math.min(245, share(bytes, 2))),
  blocks: (bytes) => inBlocks(bytes, share(bytes, 5)),
};

/** A short list that tells one power. */
export const powerList = (watts) => message(array(structure(obis("1-0:1.7.0"), u32(watts), scaler(0, 27))));

const KAIFA = [
  ..."KFM_001 6970631400000001 MA304H4".split(" ").map((text) => octets(ascii(text))),
  ...times(10, (at) => u32(2300 + at)),
];
const KAMSTRUP = [
  visible("Kamstrup_V0001"),
  obis("1-1:96.1.1"),
  visible("6841131BN243101040"),
  obis("1-1:1.7.0"),
  u32(815),
  obis("1-1:1.8.0"),
  u32(4711),
  obis("1-1:31.7.0"),
  u32(161),
];
const czech = (code, value) => [2, 2, 0, 3, ...obis(code).slice(2), 2, ...value];

/** One or more of each layout. */
export const NOTIFICATIONS = [
  powerList(1500),
  aidonList(),
  descriptorList(),
  message(structure(...KAIFA), timeAt(0)),
  message(structure(u32(3059)), timeAt(0)),
  message(structure(...KAMSTRUP), timeAt(0, true)),
  message(structure([0x16, 1], array(czech("1-0:1.7.0", u32(640)), czech("1-0:1.8.0", u32(123_456))))),
  message(structure(obis("0-1:24.2.1"), u32(4321), scaler(-3, 13), [0x00], [0x03, 1], [0x15, ...times(8, () => 1)])),
];

const MOST = MAX_ITEMS - 1;
const many = (count, item) => [0x02, 0x82, count >> 8, count & 0xff, ...times(count, item).flat()];
const nested = (depth) => [...times(depth, () => [2, 1]).flat(), ...u32(1)];
const unknown = (at) => [...obis(`1-0:${128 + (at >> 7)}.${at & 127}.0`), 0x11, 1];
const repeated = (digits) => Buffer.alloc(16_384, digits, "hex");

/** What no meter sends, each made to cost time in its own way. */
export const CRAFTED_BINARY = {
  "the most items": inHdlc(message(many(MOST, () => [0x11, 1]))),
  "the most values": inHdlc(message(many(MAX_VALUES, () => [0x09, 40, ...times(40, () => 0xee)]))),
  "the most unknown codes": inHdlc(message(many(2 * MAX_VALUES, (at) => (at & 1 ? [] : unknown(at))))),
  "too many items": inHdlc(message(many(2000, () => [0x00]))),
  "the deepest nesting": inHdlc(message(many(Math.floor(MOST / MAX_DEPTH), () => nested(MAX_DEPTH - 1)))),
  "too deep a nesting": inHdlc(message(nested(1000))),
  "false starts of HDLC": repeated("7ea7ff"),
  "false starts of HDLC with a right header": repeated(inHdlc(Buffer.alloc(2000)).toString("hex", 0, 12)),
  "false starts of M-Bus": repeated("68fafa6853ff000167"),
  "false starts of a notification": repeated("0f00000000000264"),
  "segments of four bytes": inHdlc(aidonList(), 4),
  "blocks of one byte": inBlocks(descriptorList(), 1),
};
