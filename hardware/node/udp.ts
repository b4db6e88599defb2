import { createSocket } from "node:dgram";
import { BlockList, isIPv4 } from "node:net";
import { networkInterfaces, type NetworkInterfaceInfo } from "node:os";
import { MAX_DATAGRAM_BYTES, type UdpOptions, type UdpSocket } from "../../modules/board.js";

export const ANY_ADDRESS = "0.0.0.0";
const MULTICAST_TTL = 255;
const MAX_EARLY_PACKETS = 16;

export function ipv4Interfaces(): NetworkInterfaceInfo[] {
  return Object.values(networkInterfaces()).flatMap((list = []) => list.filter(({ family }) => family === "IPv4"));
}

function subnetOf(home: string): BlockList {
  const subnet = new BlockList();
  const prefix = ipv4Interfaces()
    .find(({ address }) => address === home)
    ?.cidr?.split("/")[1];
  subnet.addSubnet(home, Number(prefix ?? (home.startsWith("127.") ? 8 : 32)));
  return subnet;
}

/** `bind` is where the board listens, and `home` its address on the home network. */
export function openUdp(options: UdpOptions, bind: string, home: string | undefined): UdpSocket {
  const { port, address, group } = options;
  const socket = createSocket({ type: "udp4", reuseAddr: port !== 0 });
  // Multicast reaches only a socket that is bound to every address, so the other interfaces are filtered out here.
  const senders = group && home ? subnetOf(home) : undefined;
  let state: "opening" | "open" | "closed" = "opening";
  // Node sends in a later turn, and closing before then would lose a last packet, such as mDNS's goodbye.
  let unsent = 0;
  const close = (): void => {
    if (state !== "closed" && unsent === 0) socket.close();
    state = "closed";
  };
  const sent = (): void => {
    if (--unsent === 0 && state === "closed") socket.close();
  };
  // Node's own queue would send these even if the interface could not be chosen, and then by the default route.
  const early: Parameters<UdpSocket["send"]>[] = [];
  const send: UdpSocket["send"] = (packet, to, toPort) => {
    if (!isIPv4(to) || !(toPort > 0 && toPort <= 0xffff)) return;
    if (state === "opening" && early.length < MAX_EARLY_PACKETS) early.push([Buffer.from(packet), to, toPort]);
    if (state !== "open") return;
    unsent++;
    socket.send(Buffer.from(packet), toPort, to, sent);
  };
  const fail = (error: Error): void => {
    if (state !== "opening") return;
    close();
    options.onError(error.message);
  };
  socket.on("error", fail).on("message", (packet, sender) => {
    if (state !== "open" || senders?.check(sender.address) === false) return;
    options.onPacket(packet.subarray(0, MAX_DATAGRAM_BYTES), sender.address, sender.port);
  });
  socket.bind(port, address ?? (group || port === 0 ? ANY_ADDRESS : bind), () => {
    try {
      if (group) {
        socket.addMembership(group, home ?? "");
        socket.setMulticastInterface(home ?? "");
        socket.setMulticastTTL(MULTICAST_TTL);
      }
      state = "open";
      for (const waiting of early.splice(0)) send(...waiting);
    } catch (error) {
      fail(error as Error);
    }
  });
  return { send, close };
}
