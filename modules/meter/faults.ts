import { MAX_MESSAGE_BYTES } from "../p1/dlms/axdr.js";
import { MAX_FRAME_BYTES } from "../p1/framer.js";
import { formatCrc, type Checksum } from "../p1/telegram.js";

/** Why a frame gave no reading. */
export type Fault =
  | { kind: "crc_wrong"; checksum: Checksum; telegram: Uint8Array; sealed: boolean }
  | { kind: "crc_missing" | "frame_damaged" | "cut" | "too_long" }
  | { kind: "key_missing" | "key_wrong" | "auth_key_wrong" | "unreadable" };

export type FaultKind = Fault["kind"];

export function describeFault(fault: Fault | { kind: "part" }): string {
  switch (fault.kind) {
    case "part":
      return "The frame is one part of a longer message.";
    case "crc_wrong": {
      const { sent, computed } = fault.checksum;
      if (fault.sealed) return "The key is right, but the frame was damaged: its CRC fails.";
      if (!sent || computed === undefined)
        return "The telegram is damaged: its last line holds no CRC that can be read.";
      return `The telegram is damaged or was edited: its CRC is ${sent}, but its text gives ${formatCrc(computed)}.`;
    }
    case "crc_missing":
      return "The telegram has no CRC, though this meter has sent one before.";
    case "frame_damaged":
      return "The HDLC or M-Bus frame is damaged or was edited: its check fails.";
    case "cut":
      return "The frame was cut short before its end, or a segment of its message was lost.";
    case "too_long":
      return `The frame is longer than ${MAX_FRAME_BYTES} bytes (${MAX_MESSAGE_BYTES} if it is binary) or has too many lines, and was skipped.`;
    case "key_missing":
      return "The frame is encrypted, and no key is set.";
    case "key_wrong":
      return "The key is wrong: it does not decrypt this frame.";
    case "auth_key_wrong":
      return "The key is right, but the authentication key is wrong, so the frame cannot be verified.";
    case "unreadable":
      return "The frame is not a P1 text telegram or a DLMS notification: it holds no object that can be read.";
  }
}
