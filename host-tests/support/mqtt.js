// A scripted broker on the memory board. The mqtt-packet library reads and writes its packets.
import mqtt from "mqtt-packet";
import { CLOSED } from "#modules/board.js";

export const BROKER = "198.51.100.9";
export const publish = (topic, payload, retain = false) => mqtt.generate({ cmd: "publish", topic, payload, retain });

/**
 * `code` is CONNACK's, or undefined for no answer. `bite` is how much it reads in a turn.
 * With `echo`, it sends a client its own messages on the topics that it subscribed to.
 */
export function startBroker(board, overrides = {}) {
  const broker = {
    code: 0,
    granted: 0,
    pongs: true,
    bite: 8192,
    packets: [],
    connections: [],
    ...overrides,
    sent: (cmd) => broker.packets.filter((packet) => packet.cmd === cmd),
    on: (topic) => broker.sent("publish").flatMap((packet) => (packet.topic === topic ? String(packet.payload) : [])),
    write: (bytes) => broker.connections.at(-1).write(bytes),
    hangUp: () => broker.connections.at(-1).socket.close(),
  };

  function onConnection(socket) {
    let unsent = Buffer.alloc(0);
    const write = (bytes = []) => {
      unsent = Buffer.concat([unsent, Buffer.from(bytes)]);
      if (unsent.length > 0) unsent = unsent.subarray(Math.max(0, socket.write(unsent)));
    };
    const connection = { socket, write, at: board.clock.now(), ended: false };
    broker.connections.push(connection);
    const topics = [];
    const answer = (packet) => write(mqtt.generate(packet));
    const parser = mqtt.parser().on("packet", (packet) => {
      const { cmd, messageId } = packet;
      broker.packets.push(packet);
      if (cmd === "connect" && broker.code !== undefined) answer({ cmd: "connack", returnCode: broker.code });
      if (cmd === "subscribe")
        answer({ cmd: "suback", messageId, granted: packet.subscriptions.map(() => broker.granted) });
      if (cmd === "subscribe") topics.push(...packet.subscriptions.map(({ topic }) => topic));
      if (cmd === "publish" && broker.echo && topics.includes(packet.topic))
        write(publish(packet.topic, packet.payload));
      if (cmd === "pingreq" && broker.pongs) answer({ cmd: "pingresp" });
    });
    socket.events = {
      onWritable: write,
      onReadable() {
        const into = Buffer.alloc(broker.bite);
        const count = socket.read(into);
        if (count > 0) parser.parse(into.subarray(0, count));
        if (count !== CLOSED) return;
        connection.ended = true;
        socket.close();
      },
    };
  }

  broker.listener = board.network.listen({ port: 1883, onConnection, onError: console.error });
  return broker;
}

/** Sets up MQTT on a running firmware, and claims it if nobody has. */
export async function setMqtt(firmware, settings) {
  const password = "a long password";
  const response = await fetch(`${firmware.url}/api/settings`, {
    method: "PATCH",
    headers: { "Content-Type": "application/json", Authorization: `Basic ${btoa(`admin:${password}`)}` },
    body: JSON.stringify({ admin: { password }, mqtt: { enabled: true, host: "127.0.0.1", ...settings } }),
  });
  if (!response.ok) throw new Error(await response.text());
}

export const mqttStatus = async (firmware, state) =>
  (await firmware.waitFor("/api/status", ({ outputs }) => outputs.mqtt.state === state)).outputs.mqtt;
