// Pairs a simulated client with a dongle, and feeds it the frames in a folder. Prints what it and a TCP client got.

import { MemoryBoard } from "p1-dongle/hardware/simulator/memory-board";
import { XsKernels } from "p1-dongle/hardware/xs/kernels";
import { FolderFiles } from "p1-dongle/hardware/xs/linux/files";
import { argument, exit, print } from "p1-dongle/hardware/xs/linux/process";
import { Dongle } from "p1-dongle/modules/dongle";
import { ask, AUTHORIZATION, PASSWORD, Recorder } from "../../endurance/peers.js";

export default function () {
  const board = new MemoryBoard(new XsKernels()).withBluetooth();
  const dongle = new Dongle(board, { key: argument(1) });
  const on = ["bluetooth.enabled", "blue_xml.enabled"].map((name) => [name, true]);
  dongle.settings.change([["admin.password", PASSWORD], ...on]);
  board.clock.advance(10);
  const answer = (line) => JSON.parse(ask(board, line, [AUTHORIZATION]).split("\r\n\r\n")[1]);

  const stream = new Recorder(board).dial(8089);
  const client = board.bluetooth.client({ packetBytes: Number(argument(2)) });
  const { passkey } = answer("POST /api/bluetooth/pairing").pairing;
  client.connect();
  client.pair(passkey);
  client.subscribe();
  const files = new FolderFiles(argument(0));
  for (let index = 0, frame; (frame = files.read(String(index))); index++) {
    board.clock.advance(5000);
    board.port.feed(frame);
  }
  board.clock.advance(5000);
  const { bonds } = answer("GET /api/bluetooth");
  const left = answer(`DELETE /api/bluetooth/bonds?address=${client.address}`).bonds;
  const packets = client.packets.map((packet) => packet.toHex()).join("");
  print(JSON.stringify({ packets, stream: stream.text, bonds, left, logged: board.logged }));
  exit(0);
}
