import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { HomeWizardEnergyDiscovery, P1MeterApi } from "@zandor300/homewizard-energy-api";
import { startBridge } from "#support/bridge.js";
import { GROUP, LOOPBACK, decode, freeUdpPort, query } from "#support/dns.js";
import { PASSWORD } from "#support/dongle.js";
import { dongleReading, simulatedTelegram } from "#support/fed-dongle.js";
import { startFirmware, until } from "#support/firmware.js";
import { KEY, seal } from "#support/telegrams.js";

const ON = { homewizard: { enabled: true } };

describe("the firmware, read by the HomeWizard client from npm", () => {
  let bridge, firmware, mdnsPort, client, socket;

  beforeEach(async () => {
    [bridge, mdnsPort, socket] = [await startBridge(), await freeUdpPort(), undefined];
    firmware = await startFirmware(["--input", bridge.url, "--mdns-port", String(mdnsPort)]);
    // Its own limits of two seconds would make the test depend on the machine's load.
    client = new P1MeterApi(firmware.url, { requestOptions: { headersTimeout: 10_000, bodyTimeout: 10_000 } });
  });

  afterEach(async () => {
    socket?.close();
    await firmware?.stop();
    await bridge.close();
  });

  async function switchOn(settings) {
    const body = JSON.stringify({ admin: { password: PASSWORD }, ...ON, ...settings });
    assert.equal((await fetch(`${firmware.url}/api/settings`, { method: "PATCH", body })).status, 200);
  }

  it("answers four calls at once for an encrypted Smarty", async () => {
    const plain = simulatedTelegram("smarty");
    await assert.rejects(client.getData(), { statusCode: 404 });
    await switchOn({ meter: { key: KEY } });
    await assert.rejects(client.getData(), { statusCode: 503 });
    await bridge.send(seal(plain));
    const { electricity } = await firmware.waitFor("/api/reading");
    const calls = [client.getBasicInformation(), client.getData(), client.getTelegram(), client.getSystem()];
    const [basics, data, telegram, system] = await Promise.all(calls);
    assert.deepEqual([basics.product_type, basics.api_version], ["HWE-P1", "v1"]);
    assert.match(basics.serial, /^[\da-f]{12}$/);
    assert.equal(data.total_power_import_t1_kwh, electricity.energy_import_kwh);
    assert.deepEqual(data, dongleReading(plain, ON).get("/api/v1/data").json);
    assert.equal(telegram, String(plain));
    assert.deepEqual(system, { cloud_enabled: false });
  });

  it("gives a telegram that the client parses", async () => {
    await switchOn();
    await bridge.send(simulatedTelegram("dsmr5"));
    const { electricity } = await firmware.waitFor("/api/reading");
    const parsed = await client.getParsedTelegram();
    assert.equal(parsed.power.import.t1.value, electricity.energy_import_t1_kwh);
  });

  it("takes identify and a change of the system", async () => {
    await switchOn();
    assert.deepEqual((await firmware.waitFor("/api/status")).outputs.homewizard, { state: "on" });
    assert.deepEqual(await client.identify(), { identify: "ok" });
    assert.deepEqual(await client.updateSystem({ cloud_enabled: false }), { cloud_enabled: false });
    await assert.rejects(client.updateSystem({ cloud_enabled: true }), { statusCode: 400, response: /"id":8/ });
  });

  it("is discovered from its announcement, and from its answer to a query", async () => {
    socket = createSocket({ type: "udp4", reuseAddr: true }).bind(mdnsPort, GROUP);
    await once(socket, "listening");
    socket.addMembership(GROUP, LOOPBACK);
    socket.setMulticastInterface(LOOPBACK);
    const packets = [];
    socket.on("message", (bytes) => packets.push(decode(bytes)));
    await switchOn();
    const listing = (type, { answers }) => answers.some(({ name }) => name === `${type}._tcp.local`);
    const find = (page) => packets.find((one) => listing("_hwenergy", one) && listing("_http", one) === page);
    const announcement = await until(() => find(true));
    const ask = () => void socket.send(query("_hwenergy._tcp.local", "PTR"), mdnsPort, GROUP);
    const answer = await until(() => find(false) ?? ask());
    const { serial } = await client.getBasicInformation();
    for (const packet of [announcement, answer]) {
      // The client's own socket would use every interface, so its handler is given the packets from loopback.
      const found = [];
      new HomeWizardEnergyDiscovery().handleMdnsResponse((device) => found.push(device))(packet);
      assert.deepEqual(
        found.map(({ ip, txt }) => [ip, txt.serial, txt.product_type]),
        [[LOOPBACK, serial, "HWE-P1"]],
      );
      assert.equal(packet.answers.find(({ type }) => type === "SRV").data.port, firmware.port);
    }
  });
});
