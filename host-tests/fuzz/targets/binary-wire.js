// Any bytes among a binary meter's frames, with and without a key.
import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { Receiver } from "#modules/meter/receiver.js";
import { FRAMINGS, NOTIFICATIONS, powerList, tagged, untagged } from "#support/binary-messages.js";
import { hex, KEY } from "#support/telegrams.js";
import { pick, splitAtRandom } from "../mutate.js";

const framed = (messages) => messages.flatMap((bytes) => Object.values(FRAMINGS).map((frame) => frame(bytes)));

export const seeds = {
  plain: [...framed(NOTIFICATIONS), ...NOTIFICATIONS],
  untagged: framed(NOTIFICATIONS.map((bytes) => untagged(bytes))),
  tagged: framed(NOTIFICATIONS.map((bytes) => tagged(bytes))),
};
export const dictionary = `7e 7e7e 7ea0 7ea7ff 7eafff 7ea800 e6e700 68 68010168 68ffff6853ff000167 68fafa6853ff110167 16
  e0400001000070 e0c00002000001 0f0000000000 0f000000000c 0f40000000090c 0201 0282ffff 0906 0982ffff 2f 0d0a21
  db0853494d677000000181f820 db0853494d677000000182ffff30`
  .split(/\s+/)
  .map((digits) => Buffer.from(digits, "hex").toString("latin1"));

export function start(draw) {
  const receiver = new Receiver(kernels, { initialBytes: 4096 });
  let counter = 100_000;

  return (bytes, kind) => {
    receiver.options = kind === "plain" ? {} : { key: hex(KEY), acceptUnverified: draw(4) === 0 };
    const list = powerList(++counter);
    const good = pick(draw, Object.values(FRAMINGS))({ untagged, tagged }[kind]?.(list, counter) ?? list);
    const kinds = new Set();
    let arrived = false;
    const drain = (flush) => {
      for (let outcome; (outcome = receiver.next(flush));) {
        const { reading, telegram, binary } = outcome;
        kinds.add(`${outcome.kind} ${reading?.integrity} ${binary?.unknown}`);
        arrived ||= reading?.electricity.power_import_w === counter;
        if (reading?.integrity !== "gcm") continue;
        assert.ok(
          [list, ...NOTIFICATIONS].some((sent) => sent.equals(telegram)),
          "A changed message passes as authentic.",
        );
      }
    };
    for (const piece of splitAtRandom(draw, Buffer.concat([bytes, good]))) {
      for (let done = 0; done < piece.length; drain(false)) {
        const taken = receiver.fill((into) => piece.copy(into, 0, done));
        assert.ok(taken > 0, "The buffer is full, and the framer does not move on.");
        done += taken;
      }
    }
    // A false start that promises more bytes than come is ended by silence alone.
    if (!arrived) drain(true);
    assert.ok(arrived, `The good message behind the input is lost: ${[...kinds]}`);
    return [...kinds].sort();
  };
}
