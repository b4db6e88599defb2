import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { BUILD_TIMEOUT_MS, runToEnd } from "#support/xs.js";
import { buildXs, ROOT, update } from "#tools/xs/build.js";

const STAND_IN = "host-tests/xs/nimble";
const HEADERS = [
  "freertos/FreeRTOS.h",
  "freertos/queue.h",
  "freertos/task.h",
  "host/ble_hs.h",
  "nimble/nimble_port.h",
  "nvs_flash/include/nvs.h",
  "services/gap/ble_svc_gap.h",
  "services/gatt/ble_svc_gatt.h",
];
const [JUST_WORKS, LEGACY, OUT_OF_BAND] = ["pair=1", "pair=2", "pair=3"];
const addressOf = (client) => `AA:BB:00:00:00:0${client}`;
const FIRST = addressOf(1);

const READY = ["start", "boot"];
const arrive = (client = 1) => [`connect=${client}`, "report"];
const PAIR = ["pair", "radio.pair=12345", "enter=12345"];
const PAIRED = [...READY, ...arrive(), ...PAIR];
const BONDED = [...PAIRED, "leave"];

describe("the Bluetooth driver, on XS and a stand-in for NimBLE", function () {
  this.timeout(BUILD_TIMEOUT_MS);
  let path;

  before(async () => {
    const headers = join(ROOT, "out/nimble-headers");
    for (const header of HEADERS.map((name) => join(headers, name))) {
      mkdirSync(dirname(header), { recursive: true });
      update(header, `#include "${join(ROOT, STAND_IN, "p1-nimble.h")}"\n`);
    }
    const parts = ["hardware/esp32/parts/bluetooth", STAND_IN];
    // Not among the flags, with which the engine would be compiled once more than for the sockets' test.
    process.env.C_INCLUDE_PATH = headers;
    path = await buildXs({ entry: "host-tests/xs/programs/nimble.js", parts, cFlags: ["-fsanitize=address", "-O1"] });
    delete process.env.C_INCLUDE_PATH;
  });

  /** A step is a method of the radio, a move of the client, or with "?" a question. After "!" the script gets no turn. */
  async function play(setUp, steps) {
    const all = [...setUp, "remains?", ...steps];
    const { status, stdout, stderr } = await runToEnd(path, [JSON.stringify(all)], { ASAN_OPTIONS: "detect_leaks=0" });
    assert.deepEqual({ status, stderr }, { status: 0, stderr: "" });
    const seen = JSON.parse(stdout);
    return seen.slice(seen.findIndex((line) => /^remains/.test(line)) + 1);
  }
  const scenario = (name, setUp, steps, expected) =>
    it(name, async () => assert.deepEqual(await play(setUp, steps), expected));

  it("offers the Nordic UART Service", async () => {
    const [bytes] = await play(READY, ["uuids?"]);
    const uuids = [1, 2, 3].map((number) => `6e40000${number}b5a3f393e0a9e50e24dcca9e`);
    assert.equal(Buffer.from(bytes).toString("hex"), uuids.join(""));
  });

  scenario(
    "asks a client for security, pairs it by a passkey, and knows it again after a restart",
    [],
    [
      ...READY,
      ...arrive(),
      "asked for security?",
      ...PAIR,
      "radio.stop",
      ...READY,
      "radio.bonds",
      ...arrive(),
      "encrypt",
    ],
    [
      "Ready",
      "Connect",
      "asked for security 1",
      "Pairing",
      `Secured ${FIRST} true`,
      "Ready",
      `bonds ${FIRST}`,
      "Connect",
      `Secured ${FIRST} true`,
    ],
  );

  for (const [mtu, packets] of [
    [23, "20 and 8"],
    [517, "512"],
  ]) {
    it(`sends 12 KB whole at an MTU of ${mtu}, to a slow client and with buffers that run out`, async () => {
      const [result, buffers] = await play([...PAIRED, `mtu=${mtu}`], ["stream=12288!", "fewest buffers?!"]);
      assert.equal(result, `12288 bytes, 0 wrong, in packets of ${packets}`);
      assert.ok(Number(buffers.split(" ").pop()) >= 5, buffers);
    });
  }

  const sizes = [
    "radio.packetBytes",
    "connect",
    "mtu=185",
    "report",
    "radio.packetBytes",
    "leave",
    "radio.packetBytes",
  ];
  scenario("takes an MTU from a client of which it has not heard", READY, sizes, [
    "packetBytes 20",
    "Connect",
    "packetBytes 182",
    "Disconnect",
    "packetBytes 20",
  ]);
  scenario(
    "tells of a quick client first that it is there",
    BONDED,
    ["connect=1!", "encrypt!", "subscribe=1!", "report", "asked for security?"],
    ["Connect", `Secured ${FIRST} true`, "Subscribe true", "asked for security 0"],
  );
  scenario(
    "lets a quick client go on pairing",
    READY,
    ["connect=1", "pair", "report", "terminating?"],
    ["Connect", "Pairing", "terminating 0"],
  );
  scenario(
    "advertises again after a connection that failed",
    READY,
    ["connect=1", "leave", "advertising?"],
    ["advertising 1"],
  );
  scenario(
    "advertises again once NimBLE lets go of a link that failed",
    READY,
    ["connect=1", "report=26", "terminating?", "time", "leave", "advertising?"],
    ["terminating 1", "advertising 1"],
  );
  scenario(
    "ends a client that leaves before NimBLE has reported it",
    BONDED,
    ["connect=1!", "encrypt!", "leave", "advertising?"],
    ["Connect", `Secured ${FIRST} true`, "Disconnect", "advertising 1"],
  );
  scenario(
    "takes no new client until the script knows that the last has gone",
    PAIRED,
    ["leave!", "notify=20!", "radio.disconnect!", "radio.pair=1!", "advertising?", "advertising?", "received?"],
    ["advertising 0", "Disconnect", "advertising 1", "received nothing"],
  );
  scenario(
    "gives a packet that waited for a buffer to no later client",
    PAIRED,
    ["fail buffer", "notify=20", "leave", ...arrive(2), "time", "received?"],
    ["Disconnect", "Connect", "received nothing"],
  );
  scenario(
    "reports a packet once, and only when NimBLE has taken it",
    PAIRED,
    ["fail header", "notify=20", "received?", "time", "time", "received?", "received?"],
    ["received nothing", "Sent", "received 20", "received nothing"],
  );
  scenario(
    "drops a client rather than leave a gap in its message",
    PAIRED,
    ["fail notify", "notify=20", "terminating?"],
    ["terminating 1"],
  );
  scenario("drops a client rather than cut a packet short", PAIRED, ["notify=21", "terminating?"], ["terminating 1"]);
  scenario(
    "takes a subscription only from a client with a passkey's keys",
    [...READY, ...arrive()],
    ["subscribe=1", ...PAIR, "subscribe to another", "subscribe=1", "subscribe=0", "write?"],
    ["Pairing", `Secured ${FIRST} true`, "Subscribe true", "Subscribe false", "write 0"],
  );

  it("drops a client that makes events faster than they are read, and leaves none out before that", async () => {
    const flood = Array.from({ length: 60 }, (_, index) => `subscribe=${(index + 1) % 2}!`);
    const seen = await play(PAIRED, [...flood, "terminating?!", "leave", ...arrive(), "terminating?"]);
    const told = Array.from({ length: 16 }, (_, index) => `Subscribe ${index % 2 === 0}`);
    assert.deepEqual(seen, ["terminating 1", ...told, "Disconnect", "Connect", "terminating 0"]);
  });

  const ARRIVED = [...READY, ...arrive()];
  scenario(
    "ends the connection on a wrong passkey",
    ARRIVED,
    ["pair", "radio.pair=12345", "enter=54321", "terminating?", "radio.bonds"],
    ["Pairing", "terminating 1", "bonds"],
  );
  scenario(
    "neither trusts nor stores a pairing without a passkey",
    ARRIVED,
    [JUST_WORKS, "subscribe=1", "radio.bonds", "leave", ...arrive(), ...PAIR],
    [`Secured ${FIRST} false`, "bonds", "Disconnect", "Connect", "Pairing", `Secured ${FIRST} true`],
  );
  scenario(
    "takes no legacy pairing, and none out of band",
    ARRIVED,
    [LEGACY, OUT_OF_BAND, "terminating?"],
    ["terminating 1"],
  );
  scenario(
    "does not trust keys that could not be stored",
    ARRIVED,
    ["fail store", ...PAIR],
    ["Pairing", `Secured ${FIRST} false`],
  );
  scenario(
    "keeps a bond against a new pairing that is not allowed",
    [...BONDED, ...arrive()],
    ["pair", "terminating?", "radio.bonds"],
    ["terminating 1", `bonds ${FIRST}`],
  );
  scenario(
    "keeps a bond against a new pairing without a passkey",
    [...BONDED, ...arrive(), "radio.allowPairing=1"],
    [JUST_WORKS, "terminating?", "radio.bonds"],
    ["terminating 1", `bonds ${FIRST}`],
  );

  const clients = (count) => Array.from({ length: count }, (_, index) => index + 1);
  const bonded = (count) => [...READY, ...clients(count).flatMap((client) => [...arrive(client), ...PAIR, "leave"])];
  const listed = (count) => `bonds ${clients(count).map(addressOf)}`;
  scenario(
    "pairs one of eight clients again while that is allowed",
    [...bonded(8), ...arrive(8), "radio.allowPairing=1"],
    [...PAIR, "radio.bonds"],
    ["Pairing", `Secured ${addressOf(8)} true`, listed(8)],
  );
  scenario("removes no bond to make room", [...bonded(9), ...arrive(10)], ["pair", "radio.bonds"], [listed(9)]);
  scenario(
    "removes a bond for good while it advertises, and advertises on",
    bonded(2),
    [`radio.removeBond=${addressOf(2)}!`, "radio.bonds", "remains?", "advertising?"],
    [listed(1), "remains 0", "advertising 1"],
  );
  scenario(
    "erases every bond for good",
    bonded(2),
    ["radio.stop!", "radio.eraseBonds", "remains?", "allocated?", ...READY, "radio.bonds"],
    ["remains 0", "allocated 0", "Ready", "bonds"],
  );
  scenario(
    "logs an erase that fails",
    [],
    ["fail nvs", "radio.eraseBonds"],
    ["Bluetooth could not erase its bonds (ESP_FAIL)."],
  );

  const EVERY_CALL = [
    "radio.bonds",
    `radio.removeBond=${FIRST}`,
    "radio.pair=1",
    "notify=20",
    "radio.disconnect",
    "radio.packetBytes",
    "time",
    "radio.stop",
  ];
  scenario(
    "frees the stack at a stop, and then neither calls it nor tells of it",
    PAIRED,
    ["notify=20!", "subscribe=1!", "radio.stop", "allocated?", ...EVERY_CALL],
    ["allocated 0", "bonds", "packetBytes 20"],
  );
  scenario(
    "tells a new start nothing of the last",
    PAIRED,
    ["subscribe=1!", "radio.stop!", "start!", "boot"],
    ["Ready"],
  );
  scenario("stops before NimBLE's task has begun", [], ["start!", "radio.stop", "time", "allocated?"], ["allocated 0"]);

  for (const [what, steps, reason] of [
    ["no memory", ["fail init", "start"], "ESP_ERR_NO_MEM"],
    ["no task", ["fail task", "start"], "NimBLE error 6"],
    ["a name that is too long", [`start=${"x".repeat(30)}`, "boot"], "NimBLE error 4"],
    ["a silent controller", ["start", "time"], "the controller does not answer"],
  ])
    scenario(
      `reports ${what}, frees the stack, and can start again`,
      [],
      [...steps, "allocated?", ...READY],
      [`Error ${reason}`, "allocated 0", "Ready"],
    );
  scenario(
    "reports a reset of the controller",
    PAIRED,
    ["reset=19", "allocated?"],
    ["Disconnect", "Error NimBLE error 19", "allocated 0"],
  );
});
