import assert from "node:assert/strict";
import { RETRY_MS, UNSECURED_MS } from "#modules/outputs/bluetooth/bluetooth.js";
import { MAX_ATTEMPTS, PAIRING_MS } from "#modules/outputs/bluetooth/pairing.js";
import { MAX_BONDS } from "#modules/store/bonds.js";
import { PASSWORD, startDongle } from "#support/dongle.js";
import { messagesOf, startWithRadio } from "./rig.js";

const STRANGER = "5A:00:00:00:00:02";
const wrong = (passkey) => String((Number(passkey) + 1) % 1e6);

function assertShutOut(rig, client) {
  rig.feedOne();
  assert.deepEqual([client.packets, client.connected], [[], false]);
  assert.ok(!rig.addresses().includes(client.address) && !(client.address in rig.radio.keys));
}

describe("Bluetooth", () => {
  it("is off by default, and the radio runs only while it is on", () => {
    const rig = startWithRadio({ enabled: null });
    assert.deepEqual([rig.status(), rig.radio.name], [{ state: "off" }, undefined]);
    assert.equal(rig.ask("POST", "/pairing").json.error.code, "bluetooth_off");
    assert.deepEqual(rig.patch({ bluetooth: { enabled: true } }).json.bluetooth, { enabled: true });
    assert.deepEqual([rig.status().state, rig.radio.name], ["listening", "p1-dongle-a1b2"]);
    const client = rig.paired();
    rig.patch({ bluetooth: { enabled: false } });
    assert.deepEqual([client.connected, rig.radio.name], [false, undefined]);
  });

  it("is not offered by a board without the radio", () => {
    const rig = startDongle();
    assert.ok(!("bluetooth" in rig.patch({}).json) && !("bluetooth" in rig.dongle.status.outputs));
    assert.match(rig.patch({ bluetooth: { enabled: true } }).json.error.message, /no Bluetooth/);
    assert.equal(rig.get("/api/bluetooth", { password: PASSWORD }).status, 404);
  });

  it("says why the radio failed, and tries again", () => {
    const rig = startWithRadio({ enabled: false });
    rig.radio.fault = "no memory";
    rig.patch({ bluetooth: { enabled: true } });
    rig.pass(2 * RETRY_MS);
    assert.match(rig.status().message, /no memory/);
    rig.radio.fault = undefined;
    rig.pass(RETRY_MS);
    assert.deepEqual([rig.status().state, rig.status().message], ["listening", undefined]);
  });
});

describe("a Bluetooth client that is not bonded", () => {
  it("gets nothing though it subscribes, and gives up its place", () => {
    const rig = startWithRadio();
    const client = rig.visit(rig.radio.client());
    rig.feedOne(UNSECURED_MS - 100);
    assert.deepEqual([client.connected, rig.status().clients], [true, 0]);
    assertShutOut(rig, client);
    assert.equal(rig.status().clients_refused, 1);
  });

  it("cannot pair before the owner asks, after two minutes, or after a cancel", () => {
    for (const end of [undefined, (rig) => rig.pass(PAIRING_MS), (rig) => rig.ask("DELETE", "/pairing")]) {
      const rig = startWithRadio();
      const passkey = end ? rig.ask("POST", "/pairing").json.pairing.passkey : "0";
      end?.(rig);
      const client = rig.visit(rig.radio.client());
      client.pair(passkey);
      assertShutOut(rig, client);
      assert.equal(rig.ask("GET").json.pairing, undefined);
    }
  });

  it("cannot pair without a passkey, also while pairing is open", () => {
    for (const open of [false, true]) {
      const rig = startWithRadio();
      if (open) rig.ask("POST", "/pairing");
      const client = rig.visit(rig.radio.client());
      client.pair();
      assertShutOut(rig, client);
    }
  });

  it("cannot finish after the two minutes a pairing that began in them", () => {
    const rig = startWithRadio();
    rig.ask("POST", "/pairing");
    const client = rig.visit(rig.radio.client());
    client.pair("0");
    rig.radio.onPasskey = () => {};
    rig.pass(PAIRING_MS - 1000);
    assert.ok(client.connected);
    rig.pass(1000);
    assertShutOut(rig, client);
  });

  it("meets a new passkey at each guess, and a closed door after five", () => {
    const rig = startWithRadio();
    rig.ask("POST", "/pairing");
    const passkeys = new Set();
    for (let count = 0; count < MAX_ATTEMPTS; count++) {
      const { passkey } = rig.ask("GET").json.pairing;
      passkeys.add(passkey);
      const client = rig.visit(rig.radio.client());
      client.pair(wrong(passkey));
      assertShutOut(rig, client);
    }
    // Two may be alike by chance.
    assert.ok(passkeys.size >= MAX_ATTEMPTS - 1);
    assert.deepEqual([rig.ask("GET").json.pairing, rig.radio.pairingAllowed], [undefined, false]);
  });

  it("gets nothing with keys that the radio holds and the list does not", () => {
    const rig = startWithRadio();
    rig.radio.keys = { [STRANGER]: true };
    assertShutOut(rig, rig.visit(rig.radio.client({ address: STRANGER })));
  });

  it("gets nothing, and no bond, if the bond cannot be stored", () => {
    const rig = startWithRadio();
    rig.board.storage.write = () => assert.fail("The flash is worn out.");
    assertShutOut(rig, rig.paired());
  });
});

describe("pairing", () => {
  it("needs the password, and shows its passkey nowhere else", () => {
    const rig = startWithRadio();
    const { passkey, seconds_left } = rig.ask("POST", "/pairing").json.pairing;
    assert.deepEqual([/^\d{6}$/.test(passkey), seconds_left], [true, 120]);
    for (const line of ["GET ", "POST /pairing", "DELETE /pairing", "DELETE /bonds"]) {
      const [method, path] = line.split(" ");
      assert.equal(rig.request(method, `/api/bluetooth${path}`).status, 401, line);
    }
    for (const path of ["/api/status", "/api/diagnostics", "/metrics", "/api/settings"])
      assert.doesNotMatch(rig.get(path, { password: PASSWORD }).text, new RegExp(`passkey|"${passkey}"`));
  });

  it("ends with the first client, which is known after a restart", () => {
    const first = startWithRadio();
    const { address } = first.paired();
    assert.deepEqual(first.ask("GET").json, {
      name: "p1-dongle-a1b2",
      bonds: [{ address, connected: true }],
      max_bonds: 8,
    });
    assert.deepEqual([...first.board.storage.read("bonds")], [1, 0xc0, 0xff, 0xee, 0, 0, 1]);
    const rig = startWithRadio({ files: first.board.files });
    const client = rig.visit(rig.radio.client());
    rig.feedOne();
    assert.equal(messagesOf(client).length, 1);
  });

  it("lets a client that lost its keys pair again, but only while it is open", () => {
    const rig = startWithRadio();
    const client = rig.paired();
    client.pair("0");
    rig.pass();
    assert.deepEqual([client.connected, rig.radio.keys], [false, { [client.address]: true }]);
    const again = rig.paired();
    rig.feedOne();
    assert.deepEqual(
      [messagesOf(again).length, rig.addresses(), rig.ask("GET").json.pairing],
      [1, [client.address], undefined],
    );
  });

  it("is refused once eight are paired, and pushes none out", () => {
    const rig = startWithRadio();
    for (let count = 0; count < MAX_BONDS; count++) {
      rig.paired({ address: `C0:FF:EE:00:01:0${count}` }).disconnect();
      rig.pass();
    }
    assert.deepEqual([rig.ask("POST", "/pairing").json.error.code, rig.addresses().length], ["bonds_full", MAX_BONDS]);
  });
});

describe("a bond", () => {
  it("that is removed ends its client's connection, and leaves the others", () => {
    const rig = startWithRadio();
    const other = rig.paired({ address: STRANGER });
    other.disconnect();
    rig.pass();
    const client = rig.paired();
    assert.equal(rig.ask("DELETE", `/bonds?address=${client.address.toLowerCase()}`).status, 200);
    assertShutOut(rig, client);
    assert.deepEqual([rig.addresses(), Object.keys(rig.radio.keys)], [[STRANGER], [STRANGER]]);
    for (const query of ["", `?address=${client.address}`])
      assert.equal(rig.ask("DELETE", `/bonds${query}`).json.error.code, "bond_unknown");
  });

  it("can be removed while Bluetooth is off", () => {
    const rig = startWithRadio();
    const { address } = rig.paired();
    rig.patch({ bluetooth: { enabled: false } });
    assert.deepEqual(rig.ask("DELETE", `/bonds?address=${address}`).json.bonds, []);
    rig.patch({ bluetooth: { enabled: true } });
    assert.deepEqual(rig.radio.keys, {});
  });

  it("is gone after an erase, whether Bluetooth was on or off", () => {
    for (const enabled of [true, false]) {
      const rig = startWithRadio();
      const client = rig.paired();
      rig.patch({ bluetooth: { enabled } });
      assert.equal(rig.request("POST", "/api/erase", { password: PASSWORD, body: { confirm: "erase" } }).status, 200);
      assert.deepEqual([client.connected, rig.radio.keys, rig.board.storage.read("bonds")], [false, {}, undefined]);
    }
  });

  it("does not keep a backup from being restored on a board without the radio", () => {
    const rig = startWithRadio();
    rig.paired();
    const { body } = rig.get("/api/backup", { password: PASSWORD });
    const plain = startDongle();
    plain.patch({});
    assert.equal(plain.request("POST", "/api/restore", { password: PASSWORD, body }).status, 200);
  });
});
