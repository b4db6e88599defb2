import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import WebSocket from "ws";
import { startBridge } from "#support/bridge.js";
import { freeUdpPort, LOOPBACK } from "#support/dns.js";
import { PASSWORD } from "#support/dongle.js";
import { startFirmware, until } from "#support/firmware.js";
import { energyLine, telegram } from "#support/telegrams.js";
import { POLL, powerLines } from "../outputs/shelly/rig.js";

describe("the firmware as a Shelly, on real sockets", () => {
  let bridge, firmware, port;

  before(async () => {
    [bridge, port] = [await startBridge(), await freeUdpPort()];
    firmware = await startFirmware(["--input", bridge.url, "--mdns-port", "0"]);
    const shelly = { enabled: true, udp_port: port, second_udp_port: port };
    const body = JSON.stringify({ admin: { password: PASSWORD }, shelly });
    assert.equal((await fetch(`${firmware.url}/api/settings`, { method: "PATCH", body })).status, 200);
    await bridge.send(telegram([...powerLines(-500), energyLine(12.5), energyLine(3, "2.8.0")]));
    await firmware.waitFor("/api/reading");
  });

  after(async () => {
    await firmware?.stop();
    await bridge.close();
  });

  it("answers a battery on UDP", async () => {
    const socket = createSocket("udp4").bind(0, LOOPBACK).unref();
    socket.send(POLL, port, LOOPBACK);
    const [answer] = await once(socket, "message");
    socket.close();
    assert.match(String(answer), /"a_act_power":-100\.00,"b_act_power":0\.00,.*"total_act_power":-100\.00}}$/);
  });

  it("answers the requests that evcc makes", async () => {
    const ask = async (method) => {
      const body = JSON.stringify({ id: 0, src: "evcc", method });
      return (await fetch(`${firmware.url}/rpc/${method}`, { method: "POST", body })).json();
    };
    assert.equal((await firmware.waitFor("/shelly")).gen, 2);
    assert.ok((await ask("Shelly.ListMethods")).methods.includes("EM.GetStatus"));
    assert.equal((await ask("EM.GetStatus")).total_act_power, -500);
    assert.equal((await ask("EMData.GetStatus")).total_act, 12_500);
  });

  // On XS, JSON.stringify throws on a table in flash, so each kind of answer has to be made there once.
  it("answers each method that it lists, and names the fault in a bad request", async () => {
    const ask = async (method) =>
      (await fetch(`${firmware.url}/rpc`, { method: "POST", body: JSON.stringify({ id: 1, method }) })).json();
    const { methods } = (await ask("Shelly.ListMethods")).result;
    assert.equal(methods.length, 8);
    for (const method of methods) assert.equal(Object.keys(await ask(method)).join(), "id,src,dst,result", method);
    assert.deepEqual([(await ask("Switch.Set")).error.code, (await ask(7)).error.code], [404, 400]);
    assert.equal((await firmware.waitFor("/api/status")).outputs.shelly.state, "listening");
  });

  it("answers three requests at once on a WebSocket, and closes on bad UTF-8", async () => {
    const client = new WebSocket(`ws://${LOOPBACK}:${firmware.port}/rpc`);
    const answers = [];
    client.on("message", (text) => answers.push(JSON.parse(text)));
    await once(client, "open");
    for (const id of ["GetConfig", "GetStatus", "GetComponents"])
      client.send(JSON.stringify({ id, src: "caf\u00e9", method: `Shelly.${id}`, params: { keys: [] } }));
    await until(() => answers.length === 3);
    const [config, status, components] = answers;
    assert.deepEqual([config.id, config.dst, components.result.total], ["GetConfig", "caf\u00e9", 0]);
    assert.equal(status.result["em:0"].a_aprt_power, 500);
    client.send(Buffer.of(0xff), { binary: false });
    assert.equal((await once(client, "close"))[0], 1007);
  });
});
