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

static int digit_of(char digit) { return digit >= 'a' ? digit - 'a' + 10 : digit - '0'; }

static const char *next_pattern(const char *pattern) {
  while (*pattern && *pattern++ != ' ') continue;
  return pattern;
}

static bool matches(const char *pattern, const uint8_t *at, const uint8_t *end) {
  for (int i = 0; pattern[i] > ' ' && at + i / 2 < end; i++) {
    if (pattern[i] != '.' && digit_of(pattern[i]) != (i & 1 ? at[i / 2] & 0x0F : at[i / 2] >> 4)) return false;
  }
  return true;
}

void p1_bytes_find_pattern(xsMachine *the) {
  int from = xsmcToInteger(xsArg(1));
  int to = xsmcToInteger(xsArg(2));
  const char *patterns = xsmcToString(xsArg(3));
  uint8_t *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);

  uint8_t firsts[32] = {0};
  for (const char *pattern = patterns; pattern[0] && pattern[1]; pattern = next_pattern(pattern)) {
    uint8_t first = digit_of(pattern[0]) * 16 + digit_of(pattern[1]);
    firsts[first >> 3] |= 1 << (first & 7);
  }
  if (to > (int)length) to = length;
  xsmcSetInteger(xsResult, -1);
  for (int at = from < 0 ? 0 : from; at < to; at++) {
    if (!(firsts[bytes[at] >> 3] & 1 << (bytes[at] & 7))) continue;
    for (const char *pattern = patterns; *pattern; pattern = next_pattern(pattern)) {
      if (!matches(pattern, bytes + at, bytes + length)) continue;
      xsmcSetInteger(xsResult, at);
      return;
    }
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

// What XML gets in place of a sequence of that length, or NULL if it can stay.
static const char *xml_substitute(const uint8_t *at, int length) {
  static const char unknown[] = "\xEF\xBF\xBD";
  if (length < 0) return unknown;
  if (length == 3 && at[0] == 0xEF && at[1] == 0xBF && at[2] >= 0xBE) return unknown;
  switch (*at) {
    case '<': return "&lt;";
    case '>': return "&gt;";
    case '&': return "&amp;";
    case '@': return "&#64;";
    case '\t': case '\n': case '\r': return NULL;
    default: return *at < 0x20 ? unknown : NULL;
  }
}

// Returns the escaped length, and writes the bytes if there is a place for them.
static int escape_xml(const uint8_t *at, const uint8_t *end, uint8_t *into, bool *changed) {
  int total = 0;
  while (at < end) {
    int step = sequence_length(at, end);
    const char *substitute = xml_substitute(at, step);
    int count = substitute ? (int)strlen(substitute) : step;
    if (substitute) *changed = true;
    if (into) memcpy(into + total, substitute ? (const uint8_t *)substitute : at, count);
    total += count;
    at += step < 0 ? -step : step;
  }
  return total;
}

void p1_bytes_escape_xml(xsMachine *the) {
  uint8_t *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);
  bool changed = false;
  int escaped_length = escape_xml(bytes, bytes + length, NULL, &changed);
  if (!changed) return;

  uint8_t *escaped = xsmcSetArrayBuffer(xsResult, NULL, escaped_length);
  // The allocation may have moved the input.
  xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);
  escape_xml(bytes, bytes + length, escaped, &changed);
}
