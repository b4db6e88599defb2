import assert from "node:assert/strict";
import { telegram } from "#support/telegrams.js";
import { ON_PORTAL, start } from "../../portal/rig.js";
import { ON, POLL, powerLines, startShelly, udpClient } from "./rig.js";

const total = (answer) => answer && JSON.parse(answer).result.total_act_power;

describe("the Shelly on UDP", () => {
  let rig, battery;
  beforeEach(() => {
    rig = startShelly();
    battery = udpClient(rig.board);
    rig.read(powerLines(1000));
  });
  const status = () => rig.dongle.status.outputs.shelly;

  it("answers a broadcast with damped powers, in order, with decimal points and without spaces", () => {
    rig.read([...powerLines(600), "1-0:21.7.0(700*W)", "1-0:42.7.0(100*W)", "1-0:61.7.0(0*W)"]);
    assert.equal(
      battery.ask(POLL, 2220, "255.255.255.255"),
      `{"id":7,"src":"shellypro3em-${rig.board.system.id}","dst":"unknown","result":` +
        '{"a_act_power":140.00,"b_act_power":-20.00,"c_act_power":0.00,"total_act_power":120.00}}',
    );
  });

  it("gives EM1.GetStatus the total alone, and other requests nothing", () => {
    for (const request of ["", "{", POLL.replace("EM.", "Shelly."), POLL.padEnd(513)])
      assert.equal(battery.ask(request), undefined);
    assert.equal(status().clients, 0);
    assert.match(battery.ask(POLL.replace("EM", "EM1")), /"result":{"act_power":200.00}}$/);
  });

  it("gives an address each reading once, whichever ports it uses", () => {
    assert.equal(total(battery.ask()), 200);
    assert.deepEqual([battery.ask(), battery.ask(POLL, 2220), udpClient(rig.board).ask()], Array(3).fill(undefined));
    rig.read(powerLines(1000));
    assert.equal(total(battery.ask(POLL, 2220)), 200);
  });

  it("is silent on a stale reading and on one without a power", () => {
    rig.board.clock.advance(40_000);
    assert.equal(battery.ask(), undefined);
    rig.read(["1-0:32.7.0(231*V)"]);
    assert.equal(battery.ask(), undefined);
    rig.read(powerLines(-10));
    assert.equal(total(battery.ask()), -2);
  });

  it("shares a reading among eight batteries, refuses a ninth, and forgets those that have gone", () => {
    const nine = [...Array(9).keys()].map((n) => udpClient(rig.board, `198.51.100.${60 + n}`));
    for (const each of nine) each.ask();
    rig.read(powerLines(1000));
    assert.deepEqual(
      nine.map((each) => total(each.ask())),
      [...Array(8).fill(25), undefined],
    );
    assert.deepEqual([status().clients, status().clients_refused], [8, 2]);
    rig.board.clock.advance(60_000);
    rig.read(powerLines(1000));
    assert.deepEqual([total(nine[8].ask()), status().clients], [400, 1]);
  });

  it("reads 20 requests a second, and a battery's repeats do not count", () => {
    for (let count = 0; count < 100; count++) battery.ask();
    const other = udpClient(rig.board, "198.51.100.51");
    for (let count = 0; count < 19; count++) other.ask("noise");
    assert.deepEqual([other.ask(), status().clients_refused], [undefined, 1]);
    rig.board.clock.advance(1000);
    assert.equal(total(other.ask()), 100);
  });

  it("refuses the dongle's own access point", () => {
    const portal = start();
    portal.pass(2000);
    portal.claim(ON);
    portal.feed(telegram(powerLines(1000)));
    assert.equal(udpClient(portal.board, ON_PORTAL.from).ask(POLL, 1010, ON_PORTAL.to), undefined);
    assert.equal(portal.dongle.status.outputs.shelly.clients_refused, 1);
    assert.equal(total(udpClient(portal.board).ask()), 200);
  });

  it("opens equal ports once, and none while it is off", () => {
    const { network } = rig.board;
    const [udp, opened] = [network.udp.bind(network), []];
    network.udp = (options) => (opened.push(options.port), udp(options));
    rig.patch({ shelly: { udp_port: 2220 } });
    assert.deepEqual([opened, battery.ask(), total(battery.ask(POLL, 2220))], [[2220], undefined, 200]);
    rig.patch({ shelly: { enabled: false } });
    rig.read(powerLines(1000));
    assert.equal(battery.ask(POLL, 2220), undefined);
  });

  it("names a port that cannot be opened, serves on the other, and tries again", () => {
    const { network, clock } = rig.board;
    const udp = network.udp.bind(network);
    network.udp = (options) =>
      options.port === 999 ? (clock.after(0, () => options.onError("denied")), { close() {} }) : udp(options);
    rig.patch({ shelly: { udp_port: 999 } });
    clock.advance(12_000);
    assert.deepEqual([status().state, status().message_id], ["failed", "port_taken"]);
    assert.match(status().message, /^Port 999 cannot be opened \(denied\)/);
    assert.equal(total(battery.ask(POLL, 2220)), 200);
    network.udp = udp;
    rig.read(powerLines(1000), 5000);
    assert.deepEqual([status().state, total(battery.ask(POLL, 999))], ["listening", 200]);
  });
});
