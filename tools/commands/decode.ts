import { createReadStream } from "node:fs";
import type { Writable } from "node:stream";
import type { Command } from "commander";
import { kernels } from "../../hardware/node/kernels.js";
import { describeFault, type FaultKind } from "../../modules/meter/faults.js";
import { Receiver, type Outcome } from "../../modules/meter/receiver.js";
import type { Binary } from "../../modules/p1/reading.js";
import { restoreWire } from "../capture/restore.js";
import { EXIT_UNREADABLE, Failure, reasonOf } from "../failure.js";
import { integerIn, readKey, readKeyBeside } from "../options.js";

interface Flags {
  readonly key?: string;
  readonly authKey?: string;
  readonly acceptUnverified?: boolean;
  readonly ignoreCrc?: boolean;
  readonly utcOffset?: number;
}

const ADVICE: Partial<Record<FaultKind, string>> = {
  crc_wrong: "If the file was edited, --ignore-crc reads it as it is.",
  crc_missing: "--ignore-crc reads it as it is.",
  key_missing: "Give the key with --key.",
  key_wrong: "Check --key.",
  auth_key_wrong: "Give that key with --auth-key, or add --accept-unverified.",
};

const UNKNOWN: Record<NonNullable<Binary["unknown"]>, string> = {
  layout: `The layout of this meter's message is not known, so its values are under "other", without names.`,
  scaler: `This meter does not send the scale of some values, and it is not known, so they are under "other".`,
};

export function addDecode(program: Command): void {
  program
    .command("decode")
    .description("print each telegram or binary DLMS message in a capture as a line of JSON")
    .argument("<file>", "raw bytes, saved text, a hex dump or a dongle's file for a bug report; - for standard input")
    .option("--key <hex>", "the meter's encryption key, 32 hex digits")
    .option("--auth-key <hex>", "the authentication key, if it is not Luxembourg's")
    .option("--accept-unverified", "accept a frame whose tag fails when its CRC is right")
    .option("--ignore-crc", "accept a telegram whose CRC is wrong")
    .option("--utc-offset <minutes>", "the meter's offset in winter (default: 60; Finland 120)", integerIn(-720, 840))
    .action(decode);
}

async function* outcomesOf(wire: AsyncIterable<Buffer>, receiver: Receiver): AsyncGenerator<Outcome> {
  for await (const chunk of wire) {
    for (let done = 0; done < chunk.length;) {
      done += receiver.fill((into) => chunk.copy(into, 0, done));
      for (let outcome; (outcome = receiver.next());) yield outcome;
    }
  }
  for (let outcome; (outcome = receiver.next(true));) yield outcome;
}

/** Waits for a slow reader, so that lines do not pile up in memory. */
function writeLine(stream: Writable, line: string): Promise<unknown> {
  return new Promise((written) => stream.write(`${line}\n`, written));
}

async function decode(file: string, flags: Flags): Promise<void> {
  const receiver = new Receiver(kernels, {
    key: readKeyBeside(flags.key, flags.authKey),
    authKey: readKey(flags.authKey, "auth_key"),
    acceptUnverified: flags.acceptUnverified,
    ignoreCrc: flags.ignoreCrc,
    utcOffsetMin: flags.utcOffset,
  });
  const name = file === "-" ? "Standard input" : file;
  let size = 0;
  async function* input(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of file === "-" ? process.stdin : createReadStream(file)) {
        size += chunk.length;
        yield chunk;
      }
    } catch (error) {
      throw new Failure(`${name} cannot be read: ${reasonOf(error)}.`, EXIT_UNREADABLE);
    }
  }

  let found = 0;
  let good = 0;
  let parts = 0;
  const noted = new Set<string>();
  for await (const outcome of outcomesOf(restoreWire(input()), receiver)) {
    if (outcome.kind === "part") {
      parts++;
      continue;
    }
    found++;
    if (outcome.kind === "reading") {
      good++;
      await writeLine(process.stdout, JSON.stringify(outcome.reading));
      const unknown = outcome.binary?.unknown;
      if (!unknown || noted.has(unknown)) continue;
      noted.add(unknown);
      await writeLine(process.stderr, `Telegram ${found}: ${UNKNOWN[unknown]}`);
    } else {
      await writeLine(
        process.stderr,
        `Telegram ${found}: ${describeFault(outcome)} ${ADVICE[outcome.kind] ?? ""}`.trim(),
      );
    }
  }
  if (size === 0) throw new Failure(`${name} is empty.`, EXIT_UNREADABLE);
  if (found === 0 && parts > 0) {
    throw new Failure(
      `${name} holds only later segments of a binary message. Its first segment is missing: capture for longer.`,
      EXIT_UNREADABLE,
    );
  }
  if (found === 0) {
    throw new Failure(
      `${name} holds no telegram in its ${size} bytes. A telegram runs from a line that starts with "/" to one that ` +
        `starts with "!", an encrypted frame starts with the bytes DB 08, and a binary message with 7E, 68 or 0F. ` +
        `If the capture looks like noise, check the speed (115200 8N1; 9600 7E1 before DSMR 4; 2400, 9600 or 38400 ` +
        `for some binary meters) and the polarity.`,
      EXIT_UNREADABLE,
    );
  }
  if (good === 0) process.exitCode = EXIT_UNREADABLE;
}
