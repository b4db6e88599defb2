import { MAX_DATAGRAM_BYTES, type Clock, type UdpOptions, type UdpSocket } from "../../modules/board.js";

const FIRST_FREE_PORT = 49_152;

/** UDP without a network: a packet goes to every other socket on its port, unless that has another `address`. */
export class MemoryUdp {
  readonly #clock: Clock;
  readonly #open = new Map<UdpOptions, number>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Packets come from the socket's own `address`, or else from `home`. */
  open(given: UdpOptions, home: string): UdpSocket {
    const options = { ...given };
    const open = this.#open;
    let port = options.port || FIRST_FREE_PORT;
    while (options.port === 0 && [...open.values()].includes(port)) port++;
    open.set(options, port);
    return {
      send: (packet, address, toPort) => {
        if (!open.has(options)) return;
        const copy = new Uint8Array(packet.subarray(0, MAX_DATAGRAM_BYTES));
        this.#clock.after(0, () => {
          for (const [peer, peerPort] of [...open]) {
            const addressed = peer.group === address || (peer.address ?? address) === address;
            if (peer === options || peerPort !== toPort || !addressed || !open.has(peer)) continue;
            peer.onPacket(copy, options.address ?? home, port);
          }
        });
      },
      close: () => void open.delete(options),
    };
  }
}
