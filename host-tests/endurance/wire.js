// A list of values between Node and xsnap: the length of some JSON, that JSON, and the byte arrays that it stands for.

export function pack(values) {
  const arrays = [];
  const describe = (value) => (value instanceof Uint8Array ? { bytes: (arrays.push(value), value.length) } : { value });
  const json = new TextEncoder().encode(JSON.stringify(values.map(describe)));
  const parts = [json, ...arrays];
  const packed = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 4));
  new DataView(packed.buffer).setUint32(0, json.length);
  parts.reduce((at, part) => (packed.set(part, at), at + part.length), 4);
  return packed;
}

export function unpack(packed) {
  let at = 4;
  const next = (length) => new Uint8Array(packed.subarray(at, (at += length)));
  const json = next(new DataView(packed.buffer, packed.byteOffset).getUint32(0));
  return JSON.parse(new TextDecoder().decode(json)).map(({ bytes, value }) => (bytes >= 0 ? next(bytes) : value));
}
