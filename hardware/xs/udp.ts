import { MAX_DATAGRAM_BYTES, type Timer, type UdpOptions, type UdpSocket } from "../../modules/board.js";
import type { Poller, Watcher } from "./poller.js";
import { sockets } from "./sockets.js";

export const ANY_ADDRESS = "0.0.0.0";
const MULTICAST_TTL = 255;
// A busy network sends more multicast than one packet a turn, and lwIP holds a Wi-Fi buffer for each that waits.
const PACKETS_PER_TURN = 4;

const isLoopback = (address: string): boolean => address.startsWith("127.");

export class Datagrams implements UdpSocket, Watcher {
  readonly #poller: Poller;
  readonly #options: UdpOptions;
  readonly #loopbackOnly: boolean;
  #slot: number;
  #refusal: Timer | undefined;

  /** `bind` is where the board listens, and `home` its address on the home network. */
  constructor(poller: Poller, options: UdpOptions, bind: string, home: string | undefined) {
    const { port, address, group } = options;
    this.#poller = poller;
    this.#options = options;
    // Multicast reaches only a socket that is bound to every address.
    this.#loopbackOnly = group !== undefined && isLoopback(bind);
    const slot = (this.#slot = sockets.bind(address ?? (group || port === 0 ? ANY_ADDRESS : bind), port));
    let result = slot;
    if (group && result >= 0) result = sockets.joinGroup(slot, group, home ?? "");
    if (group && result >= 0) result = sockets.multicastFrom(slot, home ?? "", MULTICAST_TTL);
    if (result >= 0) poller.watch(slot, this);
    else {
      this.close();
      this.#refusal = poller.clock.after(0, () => options.onError(sockets.reason(result)));
    }
  }

  send(packet: Uint8Array, address: string, port: number): void {
    if (this.#slot >= 0) sockets.sendTo(this.#slot, packet, address, port);
  }

  close(): void {
    this.#refusal?.cancel();
    if (this.#slot >= 0) this.#poller.close(this.#slot, true);
    this.#slot = -1;
  }

  onNews(): void {
    const buffer = new Uint8Array(MAX_DATAGRAM_BYTES);
    for (let count = 0; count < PACKETS_PER_TURN && this.#slot >= 0; count++) {
      const length = sockets.receiveFrom(this.#slot, buffer);
      if (length < 0) return;
      const sender = sockets.senderAddress();
      if (this.#loopbackOnly && !isLoopback(sender)) continue;
      this.#options.onPacket(buffer.subarray(0, length), sender, sockets.senderPort());
    }
  }
}
