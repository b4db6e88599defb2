import assert from "node:assert/strict";
import dnsPacket from "dns-packet";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { MdnsResponder } from "#modules/net/dns/mdns.js";
import { Link } from "#modules/portal/link.js";
import { GROUP, decode, query, seeded, types } from "#support/dns.js";
import { startDongle } from "#support/dongle.js";

const NAME = "p1-dongle-a1b2";
const HOST = `${NAME}.local`;
const INSTANCE = `${NAME}._http._tcp.local`;
const WEB = { type: "_http._tcp", instance: NAME, port: 80, txt: ["path=/"] };
const SHELLY = { type: "_http._tcp", instance: "shellypro3em-00a1b2", port: 80, txt: ["gen=2"] };
const [OWN, OTHER] = ["198.51.100.7", "198.51.100.200"];

const address = (data, name = HOST) => ({ name, type: "A", ttl: 120, data });
const srv = (name, port, target = HOST) => ({ name, type: "SRV", ttl: 120, data: { port, target } });
const txt = (name, data) => ({ name, type: "TXT", ttl: 120, data });
const response = (...answers) => dnsPacket.encode({ type: "response", answers });
const probe = (...authorities) => query(authorities[0].name, "ANY", { authorities });
const isProbe = ({ message }) => message.type === "query";
const kinds = (packets) => packets.map((packet) => (isProbe(packet) ? "probe" : "answer")).join(" ");

describe("mDNS's claim to its names", () => {
  let board, sockets, sent, mdns;

  /** A responder on a network that gives each multicast to every member, the sender included. */
  function join(home, services, hostName = NAME) {
    const udp = ({ onPacket }) => {
      sockets.add(onPacket);
      return {
        close: () => sockets.delete(onPacket),
        send(bytes, to) {
          sent.push({ bytes, to, at: board.clock.now(), message: decode(bytes) });
          if (to === GROUP) board.clock.after(2, () => deliver(bytes, home));
        },
      };
    };
    const { clock, system } = board;
    const network = { address: () => home, udp };
    const responder = new MdnsResponder({ board: { clock, system, kernels, network }, hostName });
    responder.setServices(services);
    return responder;
  }
  const deliver = (packet, from = OTHER, port = 5353) => sockets.forEach((onPacket) => onPacket(packet, from, port));
  function during(ms, action) {
    sent = [];
    action?.();
    board.clock.advance(ms);
    return sent;
  }
  function nextProbe() {
    for (let waited = 0; waited < 6000; waited++) {
      const found = during(1).find(isProbe);
      if (found) return found;
    }
    assert.fail("No probe came.");
  }
  function start(services = [WEB], hostName = NAME) {
    mdns?.close();
    mdns = join(OWN, services, hostName);
  }
  const instances = () =>
    during(1200, () => deliver(query("_http._tcp.local", "PTR")))[0]
      .message.answers.filter(({ type }) => type === "SRV")
      .map(({ name, data }) => `${name.split(".")[0]} on ${data.target}`);

  beforeEach(() => {
    const draw = seeded(8);
    [board, sockets, sent, mdns] = [new MemoryBoard(kernels), new Set(), [], undefined];
    board.system.random = (length) => Uint8Array.from({ length }, () => draw(256));
    start();
  });

  it("probes three times, 250 ms apart, before it announces, and takes its own packets for no rival's", () => {
    const packets = during(600_000);
    assert.equal(kinds(packets), "probe probe probe answer answer answer");
    assert.deepEqual(
      packets.slice(0, 4).map(({ at }) => at - packets[0].at),
      [0, 250, 500, 750],
    );
    const { questions, authorities } = packets[2].message;
    assert.deepEqual(
      questions,
      [HOST, INSTANCE].map((name) => ({ name, type: "ANY", class: "IN" })),
    );
    assert.deepEqual(types(authorities), ["A", "SRV", "TXT"]);
    assert.ok(authorities.every(({ flush }) => !flush));
    assert.equal(packets[0].bytes[12 + HOST.length + 4], 0x80, "The first asks for a unicast answer.");
    assert.equal(mdns.hostName, NAME);
  });

  it("neither answers nor says goodbye for a name that is not yet its own", () => {
    nextProbe();
    const ask = () => [5353, 40_000].forEach((port) => deliver(query(HOST, "A"), OTHER, port));
    assert.equal(kinds(during(600, ask)), "probe probe");
    assert.equal(kinds(during(9000, () => mdns.close())), "");
  });

  it("numbers a name that is taken, and the instances that are named after it", () => {
    start([WEB, SHELLY]);
    nextProbe();
    deliver(response(address(OTHER, HOST.toUpperCase())));
    assert.equal(nextProbe().message.questions[0].name, `${NAME}-2.local`);
    deliver(response({ name: `${NAME}-2.local`, type: "AAAA", ttl: 120, data: "2001:db8::1" }));
    assert.equal(kinds(during(10_000)), "probe probe probe answer answer answer");
    assert.equal(mdns.hostName, `${NAME}-3`);
    assert.deepEqual(instances(), [`${NAME}-3 on ${NAME}-3.local`, `${SHELLY.instance} on ${NAME}-3.local`]);
    assert.equal(kinds(during(2000, () => deliver(query(HOST, "A")))), "");
    assert.equal(kinds(during(2000, () => mdns.setServices([WEB, SHELLY]))), "");
    assert.match(board.logged[0], /another device has p1-dongle-a1b2.local, .* p1-dongle-a1b2-2.local/);
  });

  it("probes for a service that is added, and keeps the host's name when only that one is taken", () => {
    during(10_000);
    mdns.setServices([WEB, SHELLY]);
    nextProbe();
    deliver(response(srv(`${SHELLY.instance}._http._tcp.local`, 80, "other.local")));
    during(10_000);
    assert.deepEqual(instances(), [`${NAME} on ${HOST}`, `${SHELLY.instance}-2 on ${HOST}`]);
  });

  it("keeps a numbered name within one label", () => {
    const long = "a".repeat(63);
    start([], long);
    nextProbe();
    deliver(response(address(OTHER, `${long}.local`)));
    assert.equal(nextProbe().message.questions[0].name, `${"a".repeat(61)}-2.local`);
  });

  for (const [what, ...delivery] of [
    ["its own records from a repeater", response(address(OWN), srv(INSTANCE, 80), txt(INSTANCE, "path=/"))],
    ["its own older records", response(srv(INSTANCE, 8080)), OWN],
    ["a goodbye", response({ ...address(OTHER), ttl: 0 })],
    ["a response from another port", response(address(OTHER)), OTHER, 40_000],
    ["another name", response(address(OTHER, "printer.local"))],
    ["what an asker knows", query(HOST, "A", { answers: [address(OTHER)] })],
  ]) {
    it(`sees no conflict in ${what}`, () => {
      nextProbe();
      assert.equal(kinds(during(800, () => deliver(...delivery))), "probe probe answer");
      assert.doesNotMatch(kinds(during(10_000, () => deliver(...delivery))), /probe/);
      assert.equal(mdns.hostName, NAME);
    });
  }

  it("ignores a response that comes before its first probe", () => {
    during(10_000, () => deliver(response(address(OTHER))));
    assert.equal(mdns.hostName, NAME);
  });

  for (const [what, loses, ...records] of [
    ["a higher address", true, address("198.51.100.10")],
    ["a byte above 127", true, address(OTHER)],
    ["a lower address", false, address("198.51.100.6")],
    ["the same address", false, address(OWN)],
    ["the same and one more record", true, txt(HOST, "x"), address(OWN)],
    ["a lower address behind a higher type", false, txt(HOST, "x"), address("198.51.100.6")],
    ["the same service", false, srv(INSTANCE, 80), txt(INSTANCE, "path=/")],
    ["a higher port", true, srv(INSTANCE, 256), txt(INSTANCE, "path=/")],
    ["a longer target", true, srv(INSTANCE, 80, `${"a".repeat(20)}.local`), txt(INSTANCE, "path=/")],
    ["a shorter target", false, srv(INSTANCE, 80, "z.local"), txt(INSTANCE, "path=/")],
  ]) {
    it(`${loses ? "waits a second for" : "goes on past"} a probe with ${what}`, () => {
      nextProbe();
      assert.equal(kinds(during(999, () => deliver(probe(...records)))), loses ? "" : "probe probe answer");
      assert.equal(kinds(during(1100)), loses ? "probe probe probe answer" : "");
      assert.equal(mdns.hostName, NAME);
    });
  }

  it("defends its name within 250 ms of its last multicast, and no more often", () => {
    during(10_000);
    during(250, () => deliver(query(HOST, "A")));
    const flood = () => Array.from({ length: 20 }, () => deliver(probe(address(OTHER))));
    assert.deepEqual(
      during(249, flood).map(({ to, message }) => [to, message.answers[0].data]),
      [[GROUP, OWN]],
    );
  });

  it("probes again after a later conflict, and gives the name up only if the other defends it", () => {
    during(10_000);
    assert.equal(kinds(during(2000, () => deliver(response(txt(HOST, "x"))))), "");
    assert.equal(kinds(during(1100, () => deliver(response(address(OTHER))))), "probe probe probe answer");
    assert.equal(mdns.hostName, NAME);
    deliver(response(address(OTHER)));
    nextProbe();
    deliver(response(address(OTHER)));
    assert.equal(mdns.hostName, `${NAME}-2`);
  });

  it("waits 5 s between attempts after fifteen conflicts, until they stop", () => {
    const waits = Array.from({ length: 20 }, () => {
      const before = board.clock.now();
      const { at, message } = nextProbe();
      deliver(response(address(OTHER, message.questions[0].name)));
      mdns.refresh(true);
      return at - before;
    });
    assert.ok(waits.slice(0, 15).every((ms) => ms <= 250) && waits.slice(15).every((ms) => ms >= 5000), String(waits));
    during(20_000);
    assert.equal(kinds(during(1100, () => mdns.refresh(true))), "probe probe probe answer");
  });

  it("gives each of three dongles that start together a name of its own, and then keeps quiet", () => {
    for (let round = 0; round < 30; round++) {
      start();
      // Each would win the tie-break for one name and lose it for another.
      const all = [mdns, ...[8, 9].map((last) => join(`198.51.100.${last}`, [{ ...WEB, port: 80 - last }]))];
      during(20_000);
      assert.deepEqual(all.map(({ hostName }) => hostName).sort(), [NAME, `${NAME}-2`, `${NAME}-3`]);
      assert.equal(kinds(during(600_000)), "");
      for (const responder of all) responder.close();
    }
  });

  it("answers for both of two instances of one type", () => {
    start([WEB, SHELLY, { ...SHELLY, type: "_shelly._tcp" }]);
    during(10_000);
    assert.deepEqual(instances(), [`${NAME} on ${HOST}`, `${SHELLY.instance} on ${HOST}`]);
    for (const service of [WEB, SHELLY]) {
      const [{ message }] = during(1200, () => deliver(query(`${service.instance}._http._tcp.local`, "TXT")));
      assert.equal(String(message.answers[0].data), service.txt[0]);
    }
  });

  it("has room in one probe and one announcement for the services of all outputs", () => {
    const serial = "serial=02000000a1b2";
    const meter = ["api_enabled=1", "path=/api/v1", serial, "product_name=P1 meter", "product_type=HWE-P1"];
    const shelly = { ...SHELLY, txt: ["gen=2", "app=Pro3EM", "ver=1.4.4", `id=${SHELLY.instance}`] };
    start([{ ...WEB, type: "_hwenergy._tcp", txt: meter }, { ...shelly, type: "_shelly._tcp" }, shelly, WEB]);
    const [first, , , announcement] = during(2000).map(({ message }) => message);
    assert.deepEqual([first.questions.length, first.authorities.length, first.flag_tc], [5, 9, false]);
    assert.equal(announcement.answers.filter(({ type }) => type === "SRV").length, 4);
    const listed = announcement.answers.filter(({ name }) => name === "_services._dns-sd._udp.local");
    assert.deepEqual(
      listed.map(({ data }) => data),
      ["_hwenergy._tcp.local", "_shelly._tcp.local", "_http._tcp.local"],
    );
  });

  it("lets the link's status show the name in use", () => {
    const rig = startDongle();
    const link = new Link(rig.board, rig.dongle.settings, 53, undefined, () => mdns.hostName);
    nextProbe();
    deliver(response(address(OTHER)));
    assert.equal(link.status.host_name, `${NAME}-2.local`);
  });
});
