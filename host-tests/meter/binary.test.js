import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { Meter } from "#modules/ledger/meter.js";
import { array, encrypt, hdlc, mbus, notification, obis, register, structure, text, u32 } from "#support/dlms.js";
import { hex, OTHER_KEY } from "#support/telegrams.js";
import { key, list, wire } from "../p1/dlms/rig.js";

function rig(options = {}) {
  const board = new MemoryBoard(kernels);
  const meter = new Meter(board, { line: "115200_8n1_inverted", ...options });
  const send = (frames, ms = 5000) => {
    board.port.feed(wire(frames));
    board.clock.advance(ms);
    return meter.status;
  };
  return { meter, send };
}

const sealed = (counter, options) => mbus(encrypt(list(counter), { counter, ...options }), 150);
const AUTH_KEY = hex("A0".repeat(16));

describe("the link to a binary meter", () => {
  it("counts a message once, however many frames it takes", () => {
    const { meter, send } = rig();
    assert.equal(send(hdlc(list(100), 50)).message_id, "meter_ok");
    const { frames, readings, bytes_noise, frames_cut } = meter.counters;
    assert.deepEqual([frames, readings, bytes_noise, frames_cut], [1, 1, 0, 0]);
  });

  it("tries a new key on the last message at once, and needs no authentication key without a tag", () => {
    const { meter, send } = rig();
    assert.equal(send(sealed(1)).state, "key_missing");
    assert.equal(meter.tryKeys(hex(OTHER_KEY)).verdict, "key_wrong");
    assert.equal(meter.tryKeys(key, AUTH_KEY).verdict, "right");
    meter.configure({ key });
    assert.deepEqual([meter.status.state, meter.latest.reading.integrity], ["ok", "crc"]);
    meter.configure({ key, authKey: AUTH_KEY });
    assert.equal(meter.status.key_verdict, "right");
    assert.deepEqual(meter.tryKeys(hex(OTHER_KEY)), { verdict: "key_wrong", harmless: false });
  });

  it("asks for the authentication key of a message with a tag", () => {
    const { meter, send } = rig({ key });
    assert.equal(send(sealed(1, { security: 0x30, authKey: "A0".repeat(16) })).state, "auth_key_wrong");
    meter.configure({ key, authKey: AUTH_KEY });
    assert.equal(meter.latest.reading.integrity, "gcm");
  });

  it("refuses a message whose tag was cut off, once one has authenticated, and a replay", () => {
    const { meter, send } = rig({ key });
    send(sealed(5, { security: 0x30 }));
    assert.equal(send(sealed(6)).message_id, "meter_untagged_refused");
    assert.equal(send(sealed(4, { security: 0x30 })).message_id, "meter_replayed");
    assert.equal(meter.latest.reading.electricity.power_w, 5);
  });

  it("blames the cable for frames whose check fails", () => {
    const { meter, send } = rig();
    const [frame] = hdlc(list(100));
    frame[60] ^= 4;
    assert.equal([1, 2, 3].map(() => send([frame]).state).pop(), "crc_errors");
    assert.equal(meter.counters.crc_errors, 3);
  });

  it("says for an hour that a layout or a scale is not known, while the rest is read", () => {
    const odd = {
      meter_layout_unknown: structure(u32(1), u32(2), u32(3)),
      meter_scaler_unknown: structure(text("NEW_V1"), obis("1.8.0"), u32(5)),
    };
    for (const [id, value] of Object.entries(odd)) {
      const { meter, send } = rig();
      assert.deepEqual([send(hdlc(notification(value))).message_id, meter.status.state], [id, "ok"]);
      assert.ok(JSON.parse(Buffer.from(meter.latest.json)).other.length > 0);
      const ids = Array.from({ length: 400 }, () => send(hdlc(list(100)), 10_000).message_id);
      assert.deepEqual([ids[359], ids[399]], [id, "meter_ok"]);
    }
  });

  it("is not called stale because a list of totals came right after one of powers", () => {
    const { send } = rig();
    const one = (code, unit) => hdlc(notification(array(register(code, u32(500), 0, unit))));
    for (let count = 0; count < 3; count++) send(one("1.7.0", "W"), 10_000);
    send(one("1.7.0", "W"), 200);
    send(one("1.8.0", "Wh"), 200);
    assert.equal(send(one("2.8.0", "Wh"), 9500).state, "ok");
  });
});
