import assert from "node:assert/strict";
import { METERS } from "#hardware/simulator/meters.js";
import { decode, GROUP } from "#support/dns.js";
import { dial } from "#support/dongle.js";
import { dongleReading, simulatedTelegram } from "#support/fed-dongle.js";
import { energyLine } from "#support/telegrams.js";
import { frame } from "../../net/rig.js";
import { HANDSHAKE, messagesOf, ON, POLL, powerLines, startShelly } from "./rig.js";

const TOTALS = [energyLine(1234.567), energyLine(8, "2.8.0")];
const PHASES = `1-0:21.7.0(210*W) 1-0:42.7.0(35*W) 1-0:61.7.0(0*W) 1-0:31.7.0(1*A) 1-0:51.7.0(0.2*A) 1-0:71.7.0(0*A)
  1-0:32.7.0(231*V) 1-0:52.7.0(229.5*V) 1-0:72.7.0(228*V) 1-0:23.7.0(280*var) 1-0:14.7.0(49.9*Hz)`.split(/\s+/);
const LIVE = ["EM.GetStatus", "EMData.GetStatus", "Shelly.GetStatus"];

describe("the Shelly's RPC", () => {
  let rig, id;
  beforeEach(() => {
    rig = startShelly();
    id = `shellypro3em-${rig.board.system.id}`;
    rig.read([...powerLines(175), ...PHASES, ...TOTALS]);
  });
  const post = (path, body) => rig.request("POST", path, { body });
  const statuses = () => LIVE.map((method) => rig.get(`/rpc/${method}`).status);
  function open() {
    const client = dial(rig.board, 80);
    client.say = (...frames) => {
      client.send(Buffer.concat(frames));
      rig.board.clock.advance(100);
      return messagesOf(client).texts.map((text) => JSON.parse(text));
    };
    client.say(Buffer.from(HANDSHAKE));
    return client;
  }

  it("says what it is, in a Shelly's order", () => {
    const { json, text } = rig.get("/shelly");
    assert.equal(Object.keys(json).join(" "), "name id mac slot model gen fw_id ver app auth_en auth_domain profile");
    assert.deepEqual(
      [json.id, json.mac, json.model, json.gen, json.app, json.auth_en, json.profile],
      [id, rig.board.system.id.toUpperCase(), "SPEM-003CEBEU", 2, "Pro3EM", false, "triphase"],
    );
    assert.equal(rig.get("/rpc/Shelly.GetDeviceInfo").text, text);
  });

  it("gives true values every time, in order, with decimal points and without spaces", () => {
    const expected = `{"id":0,
      "a_current":1.00,"a_voltage":231.00,"a_act_power":210.00,"a_aprt_power":350.00,"a_pf":0.60,"a_freq":49.90,
      "b_current":0.20,"b_voltage":229.50,"b_act_power":-35.00,"b_aprt_power":35.00,"b_pf":1.00,"b_freq":49.90,
      "c_current":0.00,"c_voltage":228.00,"c_act_power":0.00,"c_aprt_power":0.00,"c_pf":1.00,"c_freq":49.90,
      "n_current":null,"total_current":1.20,"total_act_power":175.00,"total_aprt_power":385.00,
      "user_calibrated_phase":[]}`.replace(/\s/g, "");
    for (const query of ["", "?id=0"]) assert.equal(rig.get(`/rpc/EM.GetStatus${query}`).text, expected);
    const energy = rig.get("/rpc/EMData.GetStatus?id=0").text;
    assert.match(energy, /^{"id":0,"a_total_act_energy":null,\S*,"total_act":1234567.00,"total_act_ret":8000.00}$/);
    const all = rig.get("/rpc/Shelly.GetStatus?esp");
    assert.ok(all.text.includes(`"em:0":${expected},"emdata:0":${energy}`));
    assert.equal(all.json.cloud.connected, false);
    assert.equal(rig.get("/rpc/Shelly.GetConfig").json.cloud.enable, false);
  });

  it("puts a lone total on phase A, at the nominal voltage and frequency", () => {
    rig.read(powerLines(-460));
    const { a_act_power, b_act_power, a_voltage, a_freq, a_current } = rig.get("/rpc/EM.GetStatus").json;
    assert.deepEqual([a_act_power, b_act_power, a_voltage, a_freq, a_current], [-460, 0, 230, 50, 2]);
  });

  for (const meter of Object.keys(METERS)) {
    it(`gives the ${meter}'s power and totals`, () => {
      const { get, reading } = dongleReading(simulatedTelegram(meter), ON);
      const status = get("/rpc/Shelly.GetStatus").json;
      assert.equal(status["em:0"].total_act_power, reading.electricity.power_w);
      assert.equal(status["emdata:0"].total_act, Math.round(reading.electricity.energy_import_kwh * 1000));
    });
  }

  it("answers each method that it lists alike by GET, by POST, in an envelope and on a WebSocket", () => {
    const { methods } = rig.get("/rpc/Shelly.ListMethods").json;
    // evcc would read one phase only.
    assert.ok(methods.includes("EM.GetStatus") && !methods.includes("EM1.GetStatus"));
    for (const method of methods) {
      const request = JSON.stringify({ id: 3, src: 'a "client"', method, params: { keys: ["]"], a: { b: {} } } });
      const { status, json: result } = rig.get(`/rpc/${method}`);
      assert.equal(status, 200);
      for (const body of ["", request]) assert.deepEqual(post(`/rpc/${method}`, body).json, result);
      const whole = { id: 3, src: id, dst: 'a "client"', result };
      assert.deepEqual(post("/rpc", request).json, whole);
      const client = open();
      assert.deepEqual(client.say(frame(0x81, request)), [whole]);
      client.socket.close();
    }
  });

  it("names what is wrong with a request", () => {
    for (const [body, code, repeated] of [
      ['{"id":"x","method":"Switch.Set"}', 404, "x"],
      ['{"id":1,"method":7}', 400, 1],
      ["{", 400, null],
    ]) {
      const { status, json } = post("/rpc", body);
      assert.deepEqual([status, json.error.code, json.id, json.result], [code, code, repeated, undefined]);
    }
    assert.equal(post("/rpc", POLL.padEnd(513)).status, 413);
  });

  it("fails once the reading is stale, and still says what it is", () => {
    rig.board.clock.advance(40_000);
    assert.deepEqual(statuses(), [503, 503, 503]);
    const error = { code: 503, message: rig.dongle.meter.status.message };
    assert.deepEqual(open().say(frame(0x81, POLL)), [{ id: 7, src: id, dst: "unknown", error }]);
    assert.deepEqual([post("/rpc", POLL).status, rig.get("/shelly").status], [503, 200]);
  });

  it("fails without a power", () => {
    rig.read(TOTALS);
    assert.deepEqual(statuses(), [503, 503, 503]);
  });

  it("gives power but no energy while the totals are not known", () => {
    // The ledger's verdict is planted: its own tests say when it comes.
    rig.dongle.meter.latest = { ...rig.dongle.meter.latest, incomplete: true };
    assert.deepEqual(statuses(), [200, 503, 503]);
  });

  it("gives no 0 for a total that the meter lacks", () => {
    rig = startShelly();
    rig.read([...powerLines(175), TOTALS[0]]);
    assert.deepEqual(statuses(), [200, 503, 200]);
    assert.deepEqual(rig.get("/rpc/Shelly.GetStatus").json["emdata:0"], { id: 0, errors: ["no_totals"] });
  });

  it("answers every request of a burst on a WebSocket, in order", () => {
    const ids = [...Array(20).keys()];
    const frames = ids.map((id) => frame(0x81, JSON.stringify({ id, method: "Shelly.GetStatus" })));
    const client = open();
    client.reading = false;
    client.say(...frames);
    client.reading = true;
    assert.deepEqual(
      client.say().map(({ id }) => id),
      ids,
    );
  });

  it("needs no password, and is gone when it is switched off", () => {
    rig.patch({ admin: { protect_readings: true } });
    const client = open();
    assert.equal(client.say(frame(0x81, POLL))[0].result.total_act_power, 175);
    rig.patch({ shelly: { enabled: false } });
    assert.equal(messagesOf(client).closed, 1000);
    for (const path of ["/shelly", "/rpc", "/rpc/EM.GetStatus"]) assert.equal(rig.get(path).status, 404);
    assert.deepEqual(rig.dongle.status.outputs.shelly, { state: "off" });
  });

  it("is announced beside HomeWizard's record and the page's, and withdrawn alone", () => {
    let heard = [];
    rig.board.network.udp({ port: 5353, group: GROUP, onPacket: (packet) => heard.push(...decode(packet).answers) });
    const after = (settings) => {
      heard = [];
      assert.equal(rig.patch(settings).status, 200);
      rig.board.clock.advance(10_000);
      return heard.filter(({ type, name }) => type === "SRV" && name.startsWith("shelly"));
    };
    const names = new Set(after({ homewizard: { enabled: true } }).map(({ name, data }) => `${name}:${data.port}`));
    assert.deepEqual([...names], [`${id}._shelly._tcp.local:80`, `${id}._http._tcp.local:80`]);
    const { data } = heard.find(({ type, name }) => type === "TXT" && name.includes("_shelly"));
    assert.deepEqual(data.map(String), ["gen=2", "app=Pro3EM", `ver=${rig.get("/shelly").json.ver}`, `id=${id}`]);
    assert.deepEqual(
      after({ shelly: { enabled: false } }).map(({ ttl }) => ttl),
      [0, 0],
    );
  });
});
