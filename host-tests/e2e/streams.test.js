import assert from "node:assert/strict";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import parser from "dsmr-parser";
import WebSocket from "ws";
import { startBridge } from "#support/bridge.js";
import { basic, PASSWORD } from "#support/dongle.js";
import { startFirmware, until } from "#support/firmware.js";
import { energyLine, fixture, KEY, longSmarty, seal, telegram } from "#support/telegrams.js";

const KAIFA = fixture("spec-nl-kaifa");

describe("the firmware's raw and XML streams", () => {
  let bridge, firmware, closers;

  async function patch(body) {
    const options = { method: "PATCH", headers: { Authorization: basic() }, body: JSON.stringify(body) };
    const response = await fetch(`${firmware.url}/api/settings`, options);
    assert.equal(response.status, 200, await response.text());
  }

  const output = (name, test) => firmware.waitFor("/api/status", ({ outputs }) => test(outputs[name]));

  async function holdPort() {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    closers.push(() => server.close());
    return { port: server.address().port, free: () => once(server.close(), "close") };
  }

  /** Switches a stream on, and connects as `nc` does when its input has ended. */
  async function stream(name) {
    const { port, free } = await holdPort();
    await free();
    await patch({ [name]: { enabled: true, port } });
    await output(name, ({ state }) => state === "listening");
    const pieces = [];
    const socket = connect(port, "127.0.0.1").on("data", (piece) => pieces.push(piece));
    closers.push(() => socket.destroy());
    socket.end("ignored\r\n");
    await output(name, ({ clients }) => clients === 1);
    return () => Buffer.concat(pieces);
  }

  beforeEach(async () => {
    [bridge, closers] = [await startBridge(), []];
    firmware = await startFirmware(["--input", bridge.url]);
    await patch({ admin: { password: PASSWORD } });
  });

  afterEach(async () => {
    for (const close of closers) close();
    await firmware?.stop();
    await bridge.close();
  });

  it("give a parser from npm the decrypted telegram, and /ws the same until it is switched off", async () => {
    await patch({ meter: { key: KEY } });
    const received = await stream("raw_tcp");
    const client = new WebSocket(`${firmware.url.replace("http", "ws")}/ws`);
    closers.push(() => client.terminate());
    await once(client, "open");
    const [message, closed] = [once(client, "message"), once(client, "close")];
    await bridge.send(seal(KAIFA));
    await until(() => received().length >= KAIFA.length);
    assert.equal(parser.parse(String(received())).objects["electricity delivered tariff 1"], 331.411);
    assert.deepEqual([received(), (await message)[0]], [KAIFA, KAIFA]);
    await patch({ raw_tcp: { enabled: false } });
    assert.equal((await closed)[0], 1000);
  });

  it("carry a burst of long telegrams whole", async () => {
    const [raw, xml] = [await stream("raw_tcp"), await stream("blue_xml")];
    const burst = Buffer.concat(Array(20).fill(longSmarty()));
    await bridge.send(burst);
    await until(() => raw().length >= burst.length && String(xml()).split("@\r\n").length > 20);
    assert.ok(raw().equals(burst));
    const document = await (await fetch(`${firmware.url}/api/telegram.xml?bare`)).text();
    assert.ok(document.includes(String(longSmarty())));
    assert.equal(String(xml()), `${document}@\r\n`.repeat(20));
  });

  it("escape what XML cannot hold, and mark a wrong CRC", async () => {
    const xml = await stream("blue_xml");
    const bytes = telegram([energyLine(1), "0-0:96.13.0(<&]]>@\x01\xff\xef\xbf\xbe)"]);
    await bridge.send(Buffer.concat([Buffer.from(String(KAIFA).replace("!FAEC", "!0BAD")), bytes]));
    await until(() => String(xml()).split("@\r\n").length > 2);
    const [damaged, odd] = String(xml()).split("@");
    assert.match(damaged, /<CRC16>\s+FAEC\s.*\sERROR\s/s);
    assert.match(odd, /\(&lt;&amp;]]&gt;&#64;\ufffd{3}\).*\sOK\s/s);
  });

  it("say that a port is taken", async () => {
    const { port } = await holdPort();
    await patch({ raw_tcp: { enabled: true, port } });
    const { outputs } = await output("raw_tcp", ({ state }) => state === "failed");
    assert.match(outputs.raw_tcp.message, new RegExp(`Port ${port} cannot be opened`));
  });
});
