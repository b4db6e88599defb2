// The kernel that finds the start of a binary frame.

function matches(pattern: string, bytes: Uint8Array, at: number): boolean {
  for (let index = 0; index < pattern.length && at + (index >> 1) < bytes.length; index++) {
    const digit = (bytes[at + (index >> 1)] >> (index & 1 ? 0 : 4)) & 0x0f;
    if (pattern[index] !== "." && parseInt(pattern[index], 16) !== digit) return false;
  }
  return true;
}

export function findPattern(bytes: Uint8Array, from: number, to: number, patterns: string): number {
  const all = patterns.split(" ");
  const firsts = all.map((pattern) => parseInt(pattern.slice(0, 2), 16));
  for (let at = Math.max(0, from); at < Math.min(to, bytes.length); at++) {
    if (firsts.includes(bytes[at]) && all.some((pattern) => matches(pattern, bytes, at))) return at;
  }
  return -1;
}
