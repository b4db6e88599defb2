import assert from "node:assert/strict";
import { boot, load } from "./stand-ins/boot.js";
import { EVENT, REASON } from "./stand-ins/natives.js";

function start(prepare) {
  const board = boot(prepare);
  const { radio } = board.chip;
  const heard = [];
  const scans = [];
  board.wifi.events = { onJoined: () => heard.push("joined"), onFailed: (reason) => heard.push(reason) };
  const report = (event, change) => {
    Object.assign(radio, change).events.push(event);
    board.advance(100);
  };
  return {
    ...board,
    radio,
    heard,
    scans,
    report,
    attempt(ssid = "home", password = "open sesame") {
      board.wifi.join(ssid, password);
      board.advance(300);
    },
    scan() {
      board.wifi.scan((networks) => scans.push(networks));
      board.advance(100);
    },
    offer: (address = "10.0.0.7") => report(EVENT.GOT_ADDRESS, { address }),
    drop: (reason) => report(reason, { active: false, address: undefined }),
    find: (found) => report(EVENT.SCAN_DONE, { found, scanning: false }),
  };
}

describe("the ESP32's Wi-Fi", () => {
  before(load);

  it("starts at 10 dBm, with no attempt and no access point", () => {
    const { radio, wifi, advance } = start();
    advance(5000);
    assert.deepEqual([radio.power, radio.attempts, radio.accessPoint], [40, [], undefined]);
    assert.deepEqual([radio.portal, wifi.portalAddress], ["192.0.2.1", "192.0.2.1"]);
  });

  it("joins under its host name, and gives the network its address and name servers", () => {
    const { radio, wifi, network, heard, attempt, offer } = start((chip) => (chip.radio.nameServers = ["10.0.0.1"]));
    wifi.setHostName("p1-dongle-e4f5");
    attempt("café");
    assert.deepEqual([heard, wifi.rssi(), network.address(), network.nameServers()], [[], undefined, undefined, []]);
    offer();
    assert.deepEqual(radio.attempts, [["café", "open sesame", "p1-dongle-e4f5"]]);
    assert.deepEqual(heard, ["joined"]);
    assert.deepEqual([wifi.rssi(), network.address(), network.nameServers()], [-61, "10.0.0.7", ["10.0.0.1"]]);
  });

  it("reports a new address, but not a renewed one", () => {
    const { network, heard, attempt, offer } = start();
    attempt();
    for (const address of ["10.0.0.7", "10.0.0.7", "10.0.0.8"]) offer(address);
    assert.deepEqual([heard, network.address()], [["joined", "joined"], "10.0.0.8"]);
  });

  for (const [failure, reasons] of Object.entries({
    wrong_password: [14, 15, 202, 204, 210, 211],
    not_found: [201, 212],
    lost: [1, 2, 200, 205],
  })) {
    it(`ends an attempt as ${failure} for reasons ${reasons.join(", ")}, and does not try again`, () => {
      for (const reason of reasons) {
        const { radio, heard, attempt, drop, advance } = start();
        attempt();
        drop(reason);
        advance(10_000);
        assert.deepEqual([heard, radio.attempts.length], [[failure], 1]);
      }
    });
  }

  it("never blames the password for the loss of a network that it had joined", () => {
    for (const event of [REASON.HANDSHAKE_TIMEOUT, REASON.ASSOC_LEAVE, REASON.BEACON_TIMEOUT, EVENT.LOST_ADDRESS]) {
      const { radio, network, heard, attempt, offer, report } = start();
      attempt();
      offer();
      report(event);
      assert.deepEqual([heard, network.address(), radio.active], [["joined", "lost"], undefined, false]);
    }
  });

  it("says nothing after leave, even of what had already happened", () => {
    const { radio, wifi, heard, attempt, advance } = start();
    attempt();
    radio.events.push(EVENT.GOT_ADDRESS, REASON.BEACON_TIMEOUT);
    wifi.leave();
    wifi.join("other", "");
    wifi.leave();
    advance(5000);
    assert.deepEqual([heard, radio.active, radio.attempts.length], [[], false, 1]);
  });

  it("does not take the end of the last attempt, however late, for the end of the next", () => {
    const { radio, heard, attempt, offer, report, advance } = start((chip) => (chip.radio.leavingMs = 1000));
    attempt("old");
    radio.events.push(REASON.NO_AP_FOUND);
    attempt("new");
    advance(2000);
    report(EVENT.LOST_ADDRESS);
    offer();
    assert.deepEqual([heard, radio.attempts.map(([ssid]) => ssid)], [["joined"], ["old", "new"]]);
  });

  it("waits for a busy driver, but not for ever", () => {
    for (const [busyCalls, attempts, events] of [
      [3, 1, []],
      [Infinity, 0, ["lost"]],
    ]) {
      const { radio, heard, attempt, advance } = start((chip) => (chip.radio.busyCalls = busyCalls));
      attempt();
      advance(5000);
      assert.deepEqual([radio.attempts.length, heard], [attempts, events]);
    }
  });

  it("fails a name or password that can't be, after join has returned", () => {
    const { wifi, heard, attempt } = start();
    wifi.join("", "");
    assert.deepEqual(heard, []);
    attempt("é".repeat(17));
    attempt("home", "x".repeat(65));
    assert.deepEqual(heard, ["not_found", "wrong_password"]);
  });

  it("carries on, and logs no password, if the radio did not start", () => {
    const { chip, heard, scans, attempt, scan } = start((chip) => (chip.radio.startError = "ESP_ERR_NO_MEM"));
    attempt();
    scan();
    assert.deepEqual([heard, scans], [["lost"], [undefined]]);
    assert.match(chip.log[0], /could not start \(ESP_ERR_NO_MEM\)/);
    assert.doesNotMatch(chip.log.join(), /sesame/);
  });

  it("lists networks, without hidden ones and whatever bytes their names have", () => {
    const { scans, scan, find } = start();
    const longest = { ssid: "n".repeat(32), rssi: -40, secure: true };
    scan();
    find([longest, { ssid: "", rssi: -50 }, { ssid: [0x61, 0xff], rssi: -90 }]);
    assert.deepEqual(scans, [[longest, { ssid: "a\ufffd", rssi: -90, secure: false }]]);
  });

  it("keeps 32 networks of a crowd, and frees the rest", () => {
    const { radio, scans, scan, find } = start();
    scan();
    find(Array.from({ length: 50 }, (_, index) => ({ ssid: `n${index}`, rssi: -index })));
    assert.deepEqual([scans[0].length, radio.found], [32, []]);
  });

  it("answers every scan once: a second one, one cut short by a join, and one during an attempt", () => {
    const { radio, scans, scan, attempt, offer, find } = start();
    scan();
    scan();
    attempt();
    scan();
    assert.deepEqual([scans, radio.scanning], [[undefined, undefined, undefined], false]);
    offer();
    scan();
    find([]);
    assert.deepEqual(scans.slice(3), [[]]);
  });

  it("gives up a scan that never ends, and can scan again at once", () => {
    const { wifi, scans, find, advance } = start();
    wifi.scan((networks) => {
      scans.push(networks);
      wifi.scan((again) => scans.push(again));
    });
    advance(16_000);
    find([]);
    assert.deepEqual(scans, [undefined, []]);
  });

  it("opens and closes the access point beside the station", () => {
    const { radio, wifi, heard, attempt, offer } = start();
    wifi.openAccessPoint("set-up");
    assert.deepEqual(radio.accessPoint, ["set-up", ""]);
    wifi.openAccessPoint("set-up", "12345678");
    attempt();
    offer();
    assert.deepEqual(radio.accessPoint, ["set-up", "12345678"]);
    wifi.closeAccessPoint();
    assert.deepEqual([radio.accessPoint, radio.active, heard], [undefined, true, ["joined"]]);
  });

  it("logs what the driver refuses, and does not throw", () => {
    const { chip, wifi } = start();
    wifi.openAccessPoint("set-up", "short");
    wifi.setHostName("h".repeat(33));
    assert.match(chip.log.join("\n"), /access point \(ESP_ERR_WIFI_PASSWORD\)\.\n.*host name/);
  });

  it("sets the power in quarters of a dBm, within the driver's range", () => {
    const { radio, wifi } = start();
    const powers = [0, 8.5, 20, 99].map((dbm) => (wifi.setPower(dbm), radio.power));
    assert.deepEqual(powers, [8, 34, 80, 80]);
  });
});
