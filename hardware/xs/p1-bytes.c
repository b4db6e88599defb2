// The kernels that the SDK lacks. kernels.ts describes them.

#include "xsmc.h"

#include <stdbool.h>
#include <string.h>

#define STRAY_BYTE 0x80

void p1_bytes_find(xsMachine *the) {
  int from = xsmcToInteger(xsArg(1));
  int to = xsmcToInteger(xsArg(2));
  int first = xsmcToInteger(xsArg(3));
  bool pair = xsmcArgc > 4 && xsmcTypeOf(xsArg(4)) != xsUndefinedType;
  int second = pair ? xsmcToInteger(xsArg(4)) : 0;
  uint8_t *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);

  if (from < 0) from = 0;
  if (to > (int)length) to = length;
  if (pair && to > 0) to--;
  xsmcSetInteger(xsResult, -1);
  while (from < to) {
    const uint8_t *found = memchr(bytes + from, first, to - from);
    if (!found) return;
    if (!pair || found[1] == second) {
      xsmcSetInteger(xsResult, found - bytes);
      return;
    }
    from = found - bytes + 1;
  }
}

// The length of the UTF-8 sequence at `at`, or minus the length of what is there instead (Unicode, table 3-7).
static int sequence_length(const uint8_t *at, const uint8_t *end) {
  uint8_t lead = *at;
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return -1;
  int length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  uint8_t low = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  uint8_t high = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  for (int i = 1; i < length; i++, low = 0x80, high = 0xBF) {
    if (at + i == end || at[i] < low || at[i] > high) return -i;
  }
  return length;
}

void p1_bytes_mark_bad_utf8(xsMachine *the) {
  uint8_t *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);
  bool bad = false;
  int marked_length = length;
  for (const uint8_t *at = bytes, *end = bytes + length; at < end;) {
    int step = sequence_length(at, end);
    if (step < 0) {
      bad = true;
      step = -step;
      marked_length -= step - 1;
    }
    at += step;
  }
  xsResult = xsArg(0);
  if (!bad) return;

  uint8_t *marked = xsmcSetArrayBuffer(xsResult, NULL, marked_length);
  // The allocation may have moved the input.
  xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);
  for (const uint8_t *at = bytes, *end = bytes + length; at < end;) {
    int step = sequence_length(at, end);
    if (step < 0) {
      *marked++ = STRAY_BYTE;
      at -= step;
    }
    while (step-- > 0) *marked++ = *at++;
  }
}
