import assert from "node:assert/strict";
import { startDongle } from "#support/dongle.js";
import { BROKER, publish, startBroker } from "#support/mqtt.js";
import { energyLine, longSmarty, telegram } from "#support/telegrams.js";

const READING = telegram([energyLine(5)]);
const FOREIGN = JSON.stringify({ electricity: { energy_import_kwh: 7 }, padding: "x".repeat(3000) });

function rig(topic, script) {
  const parts = startDongle();
  const broker = startBroker(parts.board, { echo: true, ...script });
  assert.equal(parts.patch({ mqtt: { enabled: true, host: BROKER, topic } }).status, 200);
  const wait = (ms) => parts.board.clock.advance(ms);
  wait(50);
  return {
    ...parts,
    broker,
    wait,
    warning: () => parts.get("/api/status").json.outputs.mqtt.message_id,
    /** Gives what the dongle answers on its status topic. */
    hear(...message) {
      broker.packets.length = 0;
      broker.write(publish(...message));
      wait(200);
      return broker.on(`${topic}/status`);
    },
    run(seconds) {
      for (let n = 0; n < seconds; n += 10) parts.feed(READING, 10_000);
    },
  };
}

for (const topic of ["p1-dongle", "é".repeat(64)]) {
  const [status, state] = [`${topic}/status`, `${topic}/state`];

  describe(`a dongle that is not alone on an MQTT topic of ${Buffer.byteLength(topic)} bytes`, () => {
    it("answers another's will at once, and once, with a retained online", () => {
      const { broker, run, hear } = rig(topic);
      run(10);
      assert.deepEqual(hear(status, "offline"), ["online"]);
      assert.ok(broker.sent("publish")[0].retain);
      run(60);
      assert.deepEqual(broker.on(status), ["online"]);
    });

    it("answers nothing that another dongle could send in return", () => {
      const { run, hear, wait } = rig(topic);
      run(10);
      assert.deepEqual([hear(status, "online"), hear(status, "offline", true), hear(status, "")], [[], [], []]);
      wait(60_000);
      // Its meter is silent now.
      assert.deepEqual([hear(status, "online"), hear(status, "offline")], [[], []]);
    });

    it("comes to rest when its own offline comes back late", () => {
      const { broker, feed, run } = rig(topic);
      broker.bite = 0;
      broker.write(publish("homeassistant/status", "online"));
      feed(Buffer.alloc(0));
      feed(READING);
      broker.bite = 8192;
      run(60);
      assert.deepEqual(broker.on(status), ["offline", "offline", "online", "online"]);
    });

    it("says again how it stands at Home Assistant's birth", () => {
      const { run, hear } = rig(topic);
      assert.deepEqual(hear("homeassistant/status", "online"), ["offline"]);
      run(10);
      assert.deepEqual(hear("homeassistant/status", "online"), ["online"]);
    });

    it("takes neither its own states nor a retained one for another dongle's", () => {
      const { broker, feed, hear, warning } = rig(topic, { bite: 700 });
      hear(state, FOREIGN, true);
      for (let n = 0; n < 20; n++) {
        feed(n % 2 ? READING : longSmarty(), 2000);
        assert.equal(warning(), undefined);
      }
      assert.ok(broker.on(state).length >= 10);
    });

    it("names the remedy for a foreign state, long or short, until there has been none for a minute", () => {
      for (const payload of [FOREIGN, "{}"]) {
        const { get, run, hear, warning } = rig(topic);
        run(10);
        hear(state, payload);
        run(50);
        const { mqtt } = get("/api/status").json.outputs;
        assert.deepEqual([mqtt.state, mqtt.message_id], ["connected", "mqtt_topic_shared"]);
        assert.match(mqtt.message, /a topic of its own/);
        run(10);
        assert.equal(warning(), undefined);
      }
    });

    it("keeps the warning between the states of a slow dongle, and drops it when that one goes offline", () => {
      const { run, hear, warning } = rig(topic);
      for (let n = 0; n < 2; n++) {
        hear(state, FOREIGN);
        run(300);
      }
      assert.equal(warning(), "mqtt_topic_shared");
      hear(status, "offline");
      assert.equal(warning(), undefined);
    });
  });
}
