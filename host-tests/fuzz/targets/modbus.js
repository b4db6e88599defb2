// What a Modbus client sends, beside another that only reads.
import assert from "node:assert/strict";
import { readAnswers, readRequest } from "#support/modbus.js";
import { startRig } from "../rig.js";

const PORT = 502;
const REQUESTS = [
  readRequest(40000, 69),
  readRequest(40071, 124, { unit: 240 }),
  readRequest(0, 80, { code: 4 }),
  ...[0x0b, 0x302, 0x1002, 0x5006, 0xa100, 40196].map((first) => readRequest(first, 1)),
  Buffer.from("000100000009 0110 a000 0001 02 0007".replaceAll(" ", ""), "hex"),
];

export const seeds = { request: [...REQUESTS, Buffer.concat(REQUESTS)] };
export const dictionary = ["\0\0\0\x06", "\0\0\0\xfe", "\0\0\0\x02", "\x9c\x40", "\x9d\x04", "\0\x7d", "\xff\xff"];

export function start(draw) {
  const rig = startRig(draw);
  return (bytes) => {
    const [client, bystander] = [rig.connect(PORT), rig.connect(PORT)];
    rig.board.clock.advance(1);
    rig.trickle(client.send, bytes);
    const watts = rig.assertServes();
    rig.trickle(bystander.send, readRequest(40097, 2));
    assert.equal(readAnswers(bystander.received)[0].data.readFloatBE(), watts, "Another client suffers.");
    const answers = readAnswers(client.received);
    const length = answers.reduce((sum, { bytes }) => sum + bytes, 0);
    assert.equal(length, client.received.length, "An answer is not whole.");
    for (const { bytes, data } of answers) assert.equal(bytes, 9 + (data?.length ?? 0), "An answer's lengths differ.");
    const { ended } = client;
    client.socket.close(draw(2) === 0);
    bystander.socket.close();
    rig.board.clock.advance(5);
    return [Math.min(answers.length, 4), answers.at(-1)?.exception, ended];
  };
}
