import assert from "node:assert/strict";
import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { MAX_UNICASTS, MdnsResponder } from "#modules/net/dns/mdns.js";
import { GROUP, damaged, decode, query, seeded, types, wantingUnicast } from "#support/dns.js";

const HOST = "p1-dongle-a1b2.local";
const TYPE = "_http._tcp.local";
const INSTANCE = `p1-dongle-a1b2.${TYPE}`;
const WEB = { type: "_http._tcp", instance: "p1-dongle-a1b2", port: 8080, txt: ["path=/"] };
const METER = { type: "_hwenergy._tcp", instance: "p1meter-00a1b2", port: 80 };

describe("the mDNS responder", () => {
  let board, mdns, sent, opened, deliver, refusals, decoded;

  /** What is sent within that time. */
  function during(ms, action) {
    sent = [];
    action?.();
    board.clock.advance(ms);
    return sent;
  }
  const hear = (packet, port = 5353, ms = 1200) => during(ms, () => deliver(packet, "198.51.100.9", port));
  const ask = (...question) => hear(query(...question));

  beforeEach(() => {
    board = new MemoryBoard(Object.create(kernels, { text: { value: (bytes) => (decoded++, kernels.text(bytes)) } }));
    opened = refusals = 0;
    board.network.udp = (options) => {
      let open = refusals-- <= 0;
      opened++;
      if (!open) board.clock.after(0, () => options.onError("no buffers"));
      deliver = options.onPacket;
      return {
        send: (bytes, to, port) =>
          open &&
          // Probes have their own tests.
          bytes[2] & 0x80 &&
          sent.push({
            bytes,
            to,
            port,
            at: board.clock.now(),
            get message() {
              return decode(bytes);
            },
          }),
        close: () => (open = false),
      };
    };
    mdns = new MdnsResponder({ board, hostName: "p1-dongle-a1b2" });
    during(10_000, () => mdns.setServices([WEB]));
  });

  it("announces three times, with growing gaps, and then keeps quiet", () => {
    assert.equal(sent.length, 3);
    assert.ok(sent[2].at - sent[1].at >= 2 * (sent[1].at - sent[0].at));
    for (const { message } of sent) assert.deepEqual(types(message.answers), ["A", "PTR", "SRV", "TXT", "PTR"]);
    assert.deepEqual(during(600_000), []);
  });

  it("gives its address for its name in any case, and says that it has no other", () => {
    const [{ to, port, message }] = ask(HOST.toUpperCase(), "A", { id: 9 });
    assert.deepEqual([to, port, message.id, message.flag_aa, message.questions], [GROUP, 5353, 0, true, []]);
    assert.deepEqual(message.answers, [
      { name: HOST, type: "A", class: "IN", flush: true, ttl: 120, data: "198.51.100.7" },
    ]);
    assert.deepEqual(ask(HOST, "AAAA")[0].message.answers[0].data, { nextDomain: HOST, rrtypes: ["A"] });
    assert.deepEqual(ask(INSTANCE, "A")[0].message.answers[0].data.rrtypes, ["TXT", "SRV"]);
  });

  it("answers a browser in one packet, with the TXT among the answers", () => {
    const { answers, additionals } = ask(TYPE, "PTR")[0].message;
    assert.deepEqual(
      answers.map(({ type, flush, data }) => [type, flush, type === "TXT" ? String(data) : data]),
      [
        ["PTR", false, INSTANCE],
        ["SRV", true, { priority: 0, weight: 0, port: 8080, target: HOST }],
        ["TXT", true, "path=/"],
      ],
    );
    assert.deepEqual(types(additionals), ["A", "NSEC"]);
    assert.deepEqual(types(ask(INSTANCE, "ANY")[0].message.answers), ["SRV", "TXT"]);
  });

  it("lists each type of service once", () => {
    during(10_000, () => mdns.setServices([WEB, METER, { ...WEB, instance: "other" }]));
    const { answers } = ask("_services._dns-sd._udp.local", "PTR")[0].message;
    assert.deepEqual(
      answers.map(({ data }) => data),
      [TYPE, "_hwenergy._tcp.local"],
    );
  });

  it("gives a plain DNS client a plain answer", () => {
    const [{ to, port, message }, ...more] = hear(query(TYPE, "PTR", { id: 77 }), 40_000);
    assert.deepEqual([to, port, message.id, message.questions[0].name, more], ["198.51.100.9", 40_000, 77, TYPE, []]);
    assert.equal(message.answers.length, 3);
    for (const { ttl, flush } of [...message.answers, ...message.additionals])
      assert.deepEqual([ttl, flush], [10, false]);
  });

  it("answers by unicast when asked, and by multicast too if caches are getting old", () => {
    const destinations = () => hear(wantingUnicast(query(HOST, "A"))).map(({ to }) => to);
    assert.deepEqual(destinations(), ["198.51.100.9"]);
    during(30_000);
    assert.deepEqual(destinations(), ["198.51.100.9", GROUP]);
  });

  it("leaves out what the asker knows, unless that is old or wrong", () => {
    const count = (name, type, ttl, data) => ask(name, type, { answers: [{ name, type, ttl, data }] }).length;
    assert.equal(count(TYPE, "PTR", 2250, INSTANCE), 0);
    assert.equal(count(TYPE, "PTR", 2249, INSTANCE), 1);
    assert.equal(count(TYPE, "PTR", 4500, `printer.${TYPE}`), 1);
    assert.equal(count(HOST, "A", 120, "198.51.100.7"), 0);
    assert.equal(count(HOST, "A", 120, "198.51.100.8"), 1);
    assert.equal(count(INSTANCE, "SRV", 120, { port: 8080, target: HOST }), 0);
    assert.equal(count(INSTANCE, "SRV", 120, { port: 80, target: HOST }), 1);
  });

  it("multicasts at most once a second, and limits unicasts, however often it is asked", () => {
    const draw = seeded(3);
    const all = [];
    for (let round = 0; round < 500; round++)
      all.push(...hear(draw(2) ? query(HOST, "A") : query(TYPE, "PTR"), 5353, draw(100)));
    assert.ok(all.length > 15);
    for (let index = 1; index < all.length; index++) assert.ok(all[index].at - all[index - 1].at >= 1000);
    during(2000);
    const burst = during(0, () => Array.from({ length: 100 }, () => deliver(query(HOST, "A"), "198.51.100.9", 40_000)));
    assert.equal(burst.length, MAX_UNICASTS);
  });

  it("drops responses and others' questions without decoding a name", () => {
    decoded = 0;
    assert.deepEqual(ask(HOST, "A", { type: "response" }), []);
    for (const name of ["_googlecast._tcp.local", "_hap._tcp.local", "p1-dongle-ffff.local"])
      assert.deepEqual(ask(name, "PTR"), []);
    assert.equal(decoded, 0);
  });

  it("follows a new address, and joins the group again after a rejoin", () => {
    mdns.refresh();
    assert.equal(opened, 1);
    board.network.home = undefined;
    assert.deepEqual(during(5000), []);
    board.network.home = "198.51.100.20";
    assert.equal(during(12_000)[0].message.answers[0].data, "198.51.100.20");
    assert.equal(during(10_000, () => mdns.refresh(true)).length, 3);
    assert.equal(opened, 3);
  });

  it("keeps trying a socket that does not open, and says so once", () => {
    refusals = 5;
    assert.equal(during(20_000, () => mdns.refresh(true)).length, 3);
    assert.equal(board.logged.length, 1);
  });

  it("says goodbye for a service that is removed, and for everything when it closes", () => {
    const gone = ({ message }) => message.answers.filter(({ ttl }) => ttl === 0).map(({ name }) => name);
    assert.deepEqual(during(10_000, () => mdns.setServices([WEB, METER])).flatMap(gone), []);
    assert.deepEqual(during(10_000, () => mdns.setServices([METER])).flatMap(gone), [TYPE, INSTANCE, INSTANCE]);
    assert.deepEqual(ask(TYPE, "PTR"), []);
    assert.deepEqual(
      during(10_000, () => mdns.close()).map((packet) => gone(packet).length),
      [4],
    );
  });

  it("refuses services that it cannot publish, and keeps those it has", () => {
    assert.throws(() => mdns.setServices(Array(6).fill(WEB)), /more than 5/);
    assert.throws(() => mdns.setServices([{ ...WEB, instance: "a.b" }]), /one label/);
    assert.throws(() => mdns.setServices([{ ...WEB, txt: ["x".repeat(256)] }]), /255 bytes/);
    assert.throws(() => mdns.setServices([{ ...WEB, txt: Array(6).fill("x".repeat(255)) }]), /one packet/);
    assert.equal(ask(TYPE, "PTR").length, 1);
  });

  it("multicasts only its own records, whatever damage a query has", () => {
    const draw = seeded(4);
    const known = { answers: [{ name: TYPE, type: "PTR", ttl: 4500, data: INSTANCE }] };
    const packets = [query(HOST, "A"), query(INSTANCE, "ANY"), query(TYPE, "PTR", known)];
    for (let round = 0; round < 5000; round++) {
      for (const packet of hear(damaged(packets[draw(3)], draw), 5353 + draw(2), 200)) {
        if (packet.to === GROUP)
          for (const { name } of packet.message.answers) assert.ok([HOST, TYPE, INSTANCE].includes(name));
      }
    }
    during(2000);
    assert.equal(ask(HOST, "A").length, 1);
  });
});
