// A Shelly's RPC requests, on UDP, by POST and on a WebSocket.
import assert from "node:assert/strict";
import { isUtf8 } from "node:buffer";
import { MAX_REQUEST_BYTES, METHODS } from "#modules/outputs/shelly/rpc.js";
import { frame } from "../../net/rig.js";
import { HANDSHAKE, messagesOf, POLL, udpClient } from "../../outputs/shelly/rig.js";
import { parseJson, startRig } from "../rig.js";

const REQUESTS = [
  POLL,
  POLL.replace("EM", "EM1"),
  ...METHODS.map((method, id) => JSON.stringify({ id, src: "client-\u00e9", method })),
  ' { "id" : "a\\"\\ud83d" , "method" : "EM.GetStatus" , "params" : { "keys" : [ "]" , { "a" : [ 1e3 ] } ] } } ',
];
export const seeds = { udp: REQUESTS, post: REQUESTS, websocket: REQUESTS };
export const dictionary = [
  ...METHODS,
  ...'{ } [ ] , : "" {} [] null true 1e999 -0 \\u0000 \\ud800 \\" "id": "src": "method": __proto__ \xc3 \xed\xa0\x80'.split(
    " ",
  ),
];

function parsed(bytes) {
  try {
    return JSON.parse(bytes);
  } catch {
    return undefined;
  }
}

export function start(draw) {
  const rig = startRig(draw);
  const { board, dongle } = rig;
  assert.equal(dongle.settings.change([["shelly.enabled", true]]), undefined);
  const [client, bystander] = [udpClient(board), udpClient(board, "198.51.100.51")];
  rig.assertServes();

  const ways = {
    udp(bytes) {
      const answer = client.ask(bytes);
      return answer && Buffer.from(answer);
    },
    post(bytes) {
      const { status, body } = rig.request("POST", "/rpc", { body: bytes });
      assert.equal(status === 413, bytes.length > MAX_REQUEST_BYTES);
      return status === 413 ? undefined : body;
    },
    websocket(bytes) {
      const peer = rig.connect();
      const text = bytes.subarray(0, 2 * MAX_REQUEST_BYTES);
      const cut = draw(text.length + 1);
      const frames = [frame(0x01, text.subarray(0, cut)), frame(0x89, "\xff"), frame(0x80, text.subarray(cut))];
      rig.trickle(peer.send, Buffer.concat([Buffer.from(HANDSHAKE), ...frames]));
      const { texts, closed } = messagesOf(peer);
      peer.socket.close();
      if (text.length > MAX_REQUEST_BYTES) assert.ok(closed === 1009 || closed === 1007);
      else assert.equal(closed, isUtf8(text) ? undefined : 1007);
      assert.equal(texts.length, closed ? 0 : 1);
      return texts[0];
    },
  };

  return (bytes, kind) => {
    const text = ways[kind](Buffer.from(bytes));
    const answer = text && parseJson(text, { nulls: true });
    if (answer) {
      assert.match(Object.keys(answer).join(), /^id,src,dst,(result|error)$/);
      const { id, method } = parsed(Buffer.from(bytes)) ?? {};
      if (typeof id === "string" || Number.isFinite(id)) assert.ok(answer.id === id, "The id is not repeated.");
      if (method === "EM.GetStatus") assert.ok(answer.result.total_act_power > 0, "A good request fails.");
    }
    board.clock.advance(200);
    rig.assertServes();
    assert.ok(bystander.ask(), "Another battery suffers.");
    return [kind, answer?.error?.message ?? Object.keys(answer?.result ?? {})[1]];
  };
}
