/** Where the SunSpec map starts. */
export const SUNSPEC = 40_000;

/** A Modbus TCP request for registers. */
export function readRequest(first, count, { code = 3, unit = 1, transaction = 0x1234 } = {}) {
  const frame = Buffer.from([0, 0, 0, 0, 0, 6, unit, code, 0, 0, 0, 0]);
  frame.writeUInt16BE(transaction, 0);
  frame.writeUInt16BE(first, 8);
  frame.writeUInt16BE(count, 10);
  return frame;
}

/** The whole answers in these bytes, each with its `exception` or its registers as `data`. */
export function readAnswers(bytes) {
  const answers = [];
  for (
    let at = 0, end;
    at + 6 <= bytes.length && (end = at + 6 + bytes.readUInt16BE(at + 4)) <= bytes.length;
    at = end
  ) {
    const [unit, code, ninth] = bytes.subarray(at + 6);
    const body = code & 0x80 ? { exception: ninth } : { data: bytes.subarray(at + 9, at + 9 + ninth) };
    answers.push({ transaction: bytes.readUInt16BE(at), unit, code: code & 0x7f, bytes: end - at, ...body });
  }
  return answers;
}

/** Three phases, of which the second exports. */
export const THREE_PHASES = [
  "1-0:1.8.0(012345.678*kWh)",
  "1-0:2.8.0(000234.500*kWh)",
  "1-0:1.7.0(00.000*kW)",
  "1-0:2.7.0(07.175*kW)",
  "1-0:3.7.0(00.120*kvar)",
  "1-0:14.7.0(49.98*Hz)",
  "1-0:21.7.0(00.210*kW)",
  "1-0:42.7.0(07.500*kW)",
  "1-0:61.7.0(00.115*kW)",
  "1-0:32.7.0(230.0*V)",
  "1-0:52.7.0(233.0*V)",
  "1-0:72.7.0(227.0*V)",
  "1-0:31.7.0(001.0*A)",
  "1-0:51.7.0(032.5*A)",
  "1-0:71.7.0(000.5*A)",
];
