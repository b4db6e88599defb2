import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { startBridge } from "#support/bridge.js";
import { startFirmware, until } from "#support/firmware.js";
import { mqttStatus, setMqtt } from "#support/mqtt.js";
import { energyLine, fixture, telegram } from "#support/telegrams.js";

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

// Home Assistant renders its templates in this sandbox.
const RENDER = `
import json, sys
from jinja2.sandbox import ImmutableSandboxedEnvironment as Sandbox
templates, state = json.load(sys.stdin)
print(json.dumps([Sandbox().from_string(text).render(value_json=state) for text in templates]))`;
const render = (...input) => JSON.parse(execFileSync("python3", ["-c", RENDER], { input: JSON.stringify(input) }));

describe("the firmware, publishing to Mosquitto", function () {
  this.timeout(60_000);
  let folder, port, bridge, firmware, programs;

  function run(program, ...flags) {
    const child = spawn(program, flags, { env });
    const handle = { output: "" };
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => (handle.output += text));
    }
    const ended = once(child, "close");
    handle.stop = (signal) => (child.kill(signal), ended);
    programs.push(handle);
    return handle;
  }

  async function startBroker() {
    const broker = run("mosquitto", "-c", join(folder, "conf"));
    await until(
      () => broker.output.includes("running"),
      () => `Mosquitto: ${broker.output}`,
    );
    return broker;
  }

  /** Gives a function that lists the payloads heard so far on the topics with some ending. */
  function subscribe() {
    const client = run("mosquitto_sub", ...`-h 127.0.0.1 -p ${port} -u meter -P sesame -v -t #`.split(" "));
    return (end) => [...client.output.matchAll(/^(\S+) (.*)\n/gm)].filter((m) => m[1].endsWith(end)).map((m) => m[2]);
  }

  beforeEach(async () => {
    programs = [];
    folder = mkdtempSync(join(tmpdir(), "p1-mosquitto-"));
    const probe = await startBridge();
    bridge = await startBridge();
    firmware = await startFirmware(["--input", bridge.url]);
    port = probe.port;
    await probe.close();
    const passwords = join(folder, "passwords");
    execFileSync("mosquitto_passwd", ["-c", "-b", passwords, "meter", "sesame"], { env });
    const lines = [`listener ${port} 127.0.0.1`, `user ${userInfo().username}`, `password_file ${passwords}`];
    writeFileSync(join(folder, "conf"), `${lines.join("\n")}\n`);
  });

  afterEach(async () => {
    await firmware.stop();
    await bridge.close();
    await Promise.all(programs.map(({ stop }) => stop()));
    rmSync(folder, { recursive: true });
  });

  it("is refused with a wrong password, gets in with the right one, and ends offline", async () => {
    await startBroker();
    await setMqtt(firmware, { port, username: "meter", password: "wrong" });
    assert.match((await mqttStatus(firmware, "refused")).message, /user name and password/);
    await setMqtt(firmware, { password: "sesame" });
    await bridge.send(fixture("spec-lu-smarty"));
    const on = subscribe();
    await until(() => on("/status").at(-1) === "online");
    await firmware.stop();
    const later = subscribe();
    await until(() => later("/status").at(-1) === "offline");
  });

  it("notices another publisher on its topic, and puts the retained status right after that one's will", async () => {
    await startBroker();
    await setMqtt(firmware, { port, username: "meter", password: "sesame" });
    const on = subscribe();
    await bridge.send(fixture("spec-lu-smarty"));
    await until(() => on("/status").at(-1) === "online" && on("/state").length > 0);
    assert.equal((await mqttStatus(firmware, "connected")).message_id, undefined);

    const will = "--will-topic p1-dongle/status --will-payload offline --will-retain";
    const flags = `-h 127.0.0.1 -p ${port} -u meter -P sesame ${will} -t p1-dongle/state --repeat 9999 --repeat-delay 1`;
    const other = run("mosquitto_pub", ...flags.split(" "), "-m", on("/state")[0]);
    await firmware.waitFor("/api/status", ({ outputs }) => outputs.mqtt.message_id === "mqtt_topic_shared");
    const before = on("/status").length;
    await other.stop("SIGKILL");
    await until(() => on("/status").length === before + 2);
    assert.deepEqual(on("/status").slice(before), ["offline", "online"]);
    assert.equal((await mqttStatus(firmware, "connected")).message_id, undefined);
    const later = subscribe();
    await until(() => later("/status").length > 0);
    assert.deepEqual(later("/status"), ["online"]);
  });

  it("leaves no retained sensor of a meter that was replaced", async () => {
    const meter = (id, kwh, ...lines) => telegram([`0-0:96.1.1(${id})`, energyLine(kwh), ...lines]);
    await startBroker();
    await setMqtt(firmware, { port, username: "meter", password: "sesame" });
    const on = subscribe();
    await bridge.send(meter("4141", 100, "1-0:52.7.0(230*V)"));
    await until(() => on("/energy_import_kwh/config").length > 0 && on("/voltage_l2_v/config").length > 0);
    await bridge.send(meter("4242", 9000));
    await until(() => on("/config").some((text) => text.includes("(meter ")));
    const later = subscribe();
    // A state is not retained, so all that is has come before it.
    await until(async () => (await bridge.send(meter("4242", 9000)), later("/state").length > 0));
    const names = later("/config").map((text) => JSON.parse(text).name);
    assert.match(names.filter((name) => /^(Energy|Voltage)/.test(name)).join(), /^Energy import \(meter \w+\)$/);
  });

  it("announces everything again after the broker's restart, with templates that Jinja renders", async () => {
    const broker = await startBroker();
    await setMqtt(firmware, { port, username: "meter", password: "sesame" });
    await bridge.send(fixture("spec-lu-smarty"));
    const { electricity, mbus } = await firmware.waitFor("/api/reading");
    await mqttStatus(firmware, "connected");
    await broker.stop();
    await startBroker();
    const on = subscribe();
    const values = [...Object.values(electricity), ...mbus.map(({ value }) => value)];
    const figures = ["average_w", "projected_w", "headroom_w", "limit_w", "month_peak_w", "month_excess_kwh"];
    await until(() => on("/config").length === values.length + figures.length && on("/capacity").length > 0);
    await until(() => on("/state").length > 0);
    assert.equal(on("/status").at(-1), "online");

    const state = JSON.parse(on("/state")[0]);
    const configs = on("/config").map((text) => JSON.parse(text));
    const templatesOn = (end) => configs.filter(({ stat_t }) => stat_t.endsWith(end)).map(({ val_tpl }) => val_tpl);
    const capacity = JSON.parse(on("/capacity")[0]);
    assert.deepEqual(
      render(templatesOn("/capacity"), capacity).map(Number).sort(),
      figures.map((name) => capacity[name]).sort(),
    );
    assert.deepEqual([...new Set(render(templatesOn("/capacity"), {}))], ["None"]);

    const templates = templatesOn("/state");
    const rendered = render(templates, state);
    assert.deepEqual(rendered.map(Number).sort(), values.sort());
    const newcomer = { ...mbus[0], channel: 9, value: 77 };
    assert.deepEqual(render(templates, { ...state, mbus: [newcomer, ...mbus.toReversed()] }), rendered);
    assert.deepEqual([...new Set(render(templates, { electricity: {}, mbus: [] }))], ["None"]);
  });
});
