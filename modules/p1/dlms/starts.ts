// How binary frames begin, as patterns for `findPattern`.

import type { Kernels } from "../../board.js";
import { HDLC_FLAG, openHdlc, readHdlcStart } from "./hdlc.js";
import type { Piece } from "./joiner.js";
import { MBUS_START, openMbusFrame, readMbusStart } from "./mbus-frame.js";

/** HDLC and M-Bus frames, which have a check of their own. */
export const FRAMED = "7ea. 68....6853ff 68....6873ff";
/** The tag and an invoke id. Then an array or a structure with no date before it, or a date in one of its forms. */
export const NOTIFICATION = "0f........0001 0f........0002 0f........0c0...0. 0f........090c0...0. 0f........0cffff";
/** The end of a frame's header and the start of its message. It shows a frame whose start was lost or damaged. */
const HEADER_END = "e6e7000f e6e700db e6e700e0 0167db08 01670f.0";
export const BINARY = `${FRAMED} ${NOTIFICATION} ${HEADER_END}`;
/** So many bytes show whether a pattern matches. No frame is shorter. */
export const PATTERN_BYTES = 10;

export const findStart = (kernels: Kernels, bytes: Uint8Array, from: number, to: number, patterns: string): number =>
  kernels.findPattern?.(bytes, from, to, patterns) ?? -1;

export const isFramed = (first: number): boolean => first === HDLC_FLAG || first === MBUS_START;

/** The length of the frame at a match of FRAMED. */
export const readFramedStart = (kernels: Kernels, bytes: Uint8Array, at: number): number | "no" | "maybe" =>
  bytes[at] === HDLC_FLAG ? readHdlcStart(kernels, bytes, at) : readMbusStart(bytes, at);

/** Undefined if the frame's check fails. */
export const openFramed = (kernels: Kernels, frame: Uint8Array): Piece | undefined =>
  frame[0] === HDLC_FLAG ? openHdlc(kernels, frame) : openMbusFrame(frame);
