import { kernels } from "#hardware/node/kernels.js";
import { MemoryBoard } from "#hardware/simulator/memory-board.js";
import { PASSWORD, startDongle } from "#support/dongle.js";
import { energyLine, telegram } from "#support/telegrams.js";

/** A claimed dongle with the radio. Give the `files` of an earlier one to play a restart. */
export function startWithRadio({ files, enabled = true, ...options } = {}) {
  const board = new MemoryBoard(kernels, files).withBluetooth();
  const rig = startDongle({ board, ...options });
  if (!files) rig.patch({ bluetooth: { enabled } });
  const pass = (ms = 10) => board.clock.advance(ms);
  const ask = (method, path = "") => rig.request(method, `/api/bluetooth${path}`, { password: PASSWORD });
  let sent = 0;
  return {
    ...rig,
    radio: board.bluetooth,
    pass,
    ask,
    status: () => rig.dongle.status.outputs.bluetooth,
    addresses: () => ask("GET").json.bonds.map(({ address }) => address),
    feedOne: (ms = 1000) => rig.feed(telegram([energyLine(10 + ++sent / 1000)]), ms),

    /** Connects and subscribes, without waiting to be allowed. */
    visit(client) {
      client.connect();
      client.subscribe();
      pass();
      return client;
    },

    /** A client that the owner has just paired, and that listens. */
    paired(options) {
      const { passkey } = ask("POST", "/pairing").json.pairing;
      const client = this.visit(board.bluetooth.client(options));
      client.pair(passkey);
      pass();
      return client;
    },
  };
}

export const bytesOf = (client) => Buffer.concat(client.packets);
/** The whole messages that a client has, as its app would cut them. */
export const messagesOf = (client) =>
  bytesOf(client)
    .toString("latin1")
    .match(/[^@]*@\r\n/g) ?? [];
