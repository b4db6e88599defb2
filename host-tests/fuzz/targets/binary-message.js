// Odd notifications, envelopes and block headers inside frames whose checks are right, through every output.
import assert from "node:assert/strict";
import { FRAMINGS, NOTIFICATIONS, powerList, tagged, untagged } from "#support/binary-messages.js";
import { blocks, hdlcFrame } from "#support/dlms.js";
import { KEY } from "#support/telegrams.js";
import { latin1, pick } from "../mutate.js";
import { startRig } from "../rig.js";

const CASES_PER_METER = 20;
// With its envelope, it still fits the sixteen segments that M-Bus can number.
const LONGEST = 1900;
const BETWEEN_BLOCKS = "\r\n";
const [FRAME_HEAD_BYTES, FRAME_TAIL_BYTES] = [9, 3];
const PATHS = ["/metrics", "/api/v1/data", "/api/v1/telegram", "/api/telegram.xml", "/api/status", "/api/capacity"];

const asLines = (bytes) =>
  latin1(
    blocks(bytes, 100)
      .map((frame) => frame.subarray(FRAME_HEAD_BYTES, -FRAME_TAIL_BYTES).toString("latin1"))
      .join(BETWEEN_BLOCKS),
  );

export const seeds = {
  notification: NOTIFICATIONS,
  envelope: NOTIFICATIONS.map((bytes) => untagged(bytes)),
  blocks: NOTIFICATIONS.flatMap((bytes) => [bytes, untagged(bytes)]).map(asLines),
};
export const dictionary =
  `00 0100 0200 0201 027f 0281ff 0282ffff 020102010201020102010201 0301 0900 0a00 0982ffff 0a03eda080
  0a033c2640 0f80 11ff 108000 12ffff 0580000000 06ffffffff 148000000000000000 15ffffffffffffffff 16ff 177fc00000
  09060100010800ff 09060100010700ff 09060000010000ff 09060000600100ff 09060001180201ff 09060000600e00ff 02020f7f161e
  02020f80161b 02020ffd160d 090cffffffffffffffffff8000ff 090c270f0c1f07173b3b637fff80 09074b464d5f303031 090349534b
  e0400001000000 e0c0000200007f e000ffff000082ffff 20 21 30 10 db08 db00`
    .split(/\s+/)
    .map((digits) => Buffer.from(digits, "hex").toString("latin1"));

export function start(draw) {
  const rig = startRig(draw);
  const { board, dongle } = rig;
  let count = 0;
  // Ahead of any counter in the seeds.
  let counter = 1000;
  let encrypt;

  function changeMeter() {
    encrypt = pick(draw, [undefined, untagged, tagged]);
    dongle.settings.change([["meter.key", ""]]);
    if (encrypt) dongle.settings.change([["meter.key", KEY]]);
  }

  const framed = (bytes) => pick(draw, Object.values(FRAMINGS))(bytes);
  const sent = (bytes) => framed(encrypt?.(bytes, ++counter) ?? bytes);
  const WIRE = {
    notification: sent,
    envelope: framed,
    blocks: (bytes) =>
      Buffer.concat(
        bytes
          .toString("latin1")
          .split(BETWEEN_BLOCKS)
          .map((data) => hdlcFrame(latin1(data))),
      ),
  };

  return (bytes, kind) => {
    if (count++ % CASES_PER_METER === 0) changeMeter();
    const clients = [rig.connect(8088), rig.connect(8089)];
    board.clock.advance(1);
    rig.feed(WIRE[kind](bytes.subarray(0, LONGEST)), 300);
    const { reading } = dongle.meter.latest ?? {};
    const behaviour = [
      dongle.meter.status.message_id,
      Object.keys(reading?.electricity ?? {}).length,
      reading?.mbus.length,
    ];
    for (const path of ["/api/reading", pick(draw, PATHS)]) rig.fetch(path, [200, 503]);
    const watts = 1 + (count % 9000);
    rig.feed(sent(powerList(watts)), 300);
    const { electricity } = rig.fetch("/api/reading").json;
    assert.equal(electricity.power_import_w, watts, "The next good message is not served.");
    rig.assertHealthy();
    for (const { socket } of clients) socket.close();
    board.clock.advance(20);
    return behaviour;
  };
}
