import {
  array,
  blocks,
  clock,
  encrypt,
  hdlc,
  mbus,
  notification,
  obis,
  octets,
  register,
  structure,
  text,
  u16,
  u32,
  untagged,
} from "#support/dlms.js";
import { hex, KEY, receive } from "#support/telegrams.js";

export const NOON = Date.UTC(2026, 0, 15, 11);
export const key = hex(KEY);

/** Its power tells it from the others, and its last value is one that matters. */
export const list = (watts) =>
  notification(
    array(
      structure(obis("0-0:96.1.0"), text("7350000000012345")),
      structure(obis("0-0:1.0.0"), octets(clock(NOON + watts * 1000))),
      ...[32, 52, 72].map((code) => register(`${code}.7.0`, u16(2300 + code), -1, "V")),
      // The bytes of a flag, a frame's start, an envelope's and a telegram's.
      register("2.8.0", u32(0x7ea0db08), 0, "Wh"),
      register("3.8.0", u32(0x2f680f00), 0, "varh"),
      register("1.8.0", u32(1_000_000 + watts), 0, "Wh"),
      register("4.8.0", u32(0), 0, "varh"),
      register("2.7.0", u32(0), 0, "W"),
      register("1.7.0", u32(watts), 0, "W"),
    ),
    { invoke: 0x80010000 + watts },
  );

const czech = (watts) =>
  notification(
    untagged([
      ["0-0:96.1.1", octets("5100001234"), 2, 1],
      ["1.8.0", u32(1_000_000 + watts)],
      ["1.7.0", u32(watts)],
    ]),
    {
      invoke: 0x80010000 + watts,
    },
  );

const sealed = (watts, security) => encrypt(list(watts), { counter: watts, security });

/** Each gives the frames of one message. */
export const CHECKED = {
  "one HDLC frame": (watts) => hdlc(list(watts)),
  "HDLC segments": (watts) => hdlc(list(watts), 80),
  "HDLC segments, of which the last has two bytes": (watts) => hdlc(list(watts), list(watts).length + 1),
  "HDLC segments without a tag": (watts) => hdlc(sealed(watts, 0x20), 90),
  "M-Bus frames": (watts) => mbus(list(watts), 80),
  "M-Bus frames without a tag": (watts) => mbus(sealed(watts, 0x21), 90),
  blocks: (watts) => blocks(list(watts), 80),
  "blocks with a tag": (watts) => blocks(sealed(watts, 0x30), 130),
};

export const FORMS = {
  ...CHECKED,
  "a bare notification": (watts) => [list(watts)],
  "a bare Czech notification": (watts) => [czech(watts)],
  "a bare envelope": (watts) => [sealed(watts, 0x20)],
};

export const wire = (...frames) => Buffer.concat(frames.flat());
export const powers = (outcomes) => outcomes.flatMap(({ reading }) => (reading ? [reading.electricity.power_w] : []));

/** What one value gives in an HDLC frame. */
export const readOne = (value, options) => receive(hdlc(notification(value, options)))[0];
