// The serial port of the board to flash.

import { accessSync, constants } from "node:fs";
import { EXIT_WRONG_CALL, Failure, reasonOf } from "../failure.js";
import { cannot } from "./toolchain.js";

export interface ListedPort {
  readonly path: string;
  readonly vendorId?: string;
  readonly productId?: string;
}

const ESPRESSIF = "303a";
// CP210x, CH340, CH343, CH9102, FT2232 and FT231X. Not the FT232R: that is the chip in most P1 cables.
const BRIDGES = ["10c4:ea60", "1a86:7523", "1a86:55d3", "1a86:55d4", "0403:6010", "0403:6015"];

const looksLikeBoard = ({ vendorId, productId }: ListedPort): boolean =>
  vendorId?.toLowerCase() === ESPRESSIF || BRIDGES.includes(`${vendorId}:${productId}`.toLowerCase());

export function choosePort(ports: readonly ListedPort[]): string {
  // macOS lists a port's tty.* name, which waits for a carrier; its cu.* name does not.
  const paths = ports.filter(looksLikeBoard).map(({ path }) => path.replace(/^\/dev\/tty\./, "/dev/cu."));
  if (paths.length === 1) return paths[0];
  if (paths.length > 1) {
    throw new Failure(
      `Several ports could be the board: ${paths.join(", ")}. Name one with --serial.`,
      EXIT_WRONG_CALL,
    );
  }
  throw cannot(
    "No ESP board is attached. Connect it with a USB cable that carries data. If it is still not found, hold its " +
      "BOOT button while you plug it in, or name its port with --serial.",
  );
}

async function listPorts(): Promise<ListedPort[]> {
  try {
    const { SerialPort } = await import("serialport");
    return await SerialPort.list();
  } catch (error) {
    throw cannot(`The serial ports cannot be listed: ${reasonOf(error)}. Name the board's port with --serial.`);
  }
}

export async function findPort(named: string | undefined): Promise<string> {
  const path = named ?? choosePort(await listPorts());
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
  } catch (error) {
    const advice =
      (error as NodeJS.ErrnoException).code === "EACCES"
        ? "Join the group that owns it (dialout or uucp), and log in again."
        : "Check the cable and the name, or leave out --serial to have the port found.";
    throw cannot(`The port ${path} cannot be used: ${reasonOf(error)}. ${advice}`);
  }
  return path;
}
