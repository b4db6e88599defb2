// Prometheus's text format, version 0.0.4.

import { frozen } from "../frozen.js";

export type MetricType = "counter" | "gauge";

/** A piece ends with the first line that takes it past this many characters. */
const PIECE_CHARACTERS = 512;
/** Longer text in a label is left out. */
const MAX_LABEL_CHARACTERS = 256;

export const heading = (name: string, type: MetricType, help: string): string =>
  `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n`;

const escaped = (text: string): string =>
  text
    .replaceAll("\\", "\\\\")
    .replaceAll('"', '\\"')
    .replaceAll("\n", "\\n")
    .replaceAll("\r", " ")
    .replaceAll("\0", " ");

/** With its braces, or empty. */
export function labels(values: Readonly<Record<string, string | number | undefined>>): string {
  let text = "";
  for (const name in values) {
    const value = `${values[name] ?? ""}`;
    if (value && value.length <= MAX_LABEL_CHARACTERS) text += `${text ? "," : "{"}${name}="${escaped(value)}"`;
  }
  return text && `${text}}`;
}

/** A metric with one series. */
export const single = (name: string, type: MetricType, help: string, value: number, labelText = ""): string =>
  `${heading(name, type, help)}${name}${labelText} ${value}\n`;

export function* inPieces(source: Iterable<string>): Generator<string> {
  let piece = "";
  for (const text of source) {
    piece += text;
    if (piece.length < PIECE_CHARACTERS) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}

// A generator function has a prototype object of its own, which the linker wants frozen.
frozen(inPieces.prototype);
