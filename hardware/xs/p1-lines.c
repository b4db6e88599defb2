// The kernels that take a telegram's lines apart. modules/board.ts describes them.

#include "xsmc.h"
#include "mc.xs.h"

#include <stdbool.h>
#include <string.h>

#define MAX_FORM_BYTES 48
#define MAX_DIGITS 12

static bool is_printable(int byte) { return byte >= 0x20 && byte < 0x7F; }
static bool is_digit(int byte) { return byte >= '0' && byte <= '9'; }
static int clamp(int value, int low, int high) { return value < low ? low : value > high ? high : value; }

// The first argument's bytes, which move at any allocation.
static const uint8_t *input(xsMachine *the, int *length) {
  void *bytes;
  xsUnsignedValue size;
  xsmcGetBufferReadable(xsArg(0), &bytes, &size);
  *length = size;
  return bytes;
}

static int without_line_end(const uint8_t *bytes, int from, int to) {
  if (to == from || bytes[to - 1] != '\n') return to;
  return to - 1 > from && bytes[to - 2] == '\r' ? to - 2 : to - 1;
}

static int next_line(const uint8_t *bytes, int from, int length) {
  for (int at = from; at < length;) {
    const uint8_t *found = memchr(bytes + at, '\n', length - at);
    if (!found) break;
    at = found - bytes + 1;
    int end = without_line_end(bytes, from, at);
    if (at == length || bytes[at] != '(' || end == from || bytes[end - 1] != ')') return at;
  }
  return length;
}

typedef struct {
  char form[MAX_FORM_BYTES + 1];
  int64_t digits, scale;
} number_line;

static bool read_number_line(const uint8_t *line, int length, number_line *into) {
  if (length == 0 || length > MAX_FORM_BYTES || line[length - 1] != ')') return false;
  const uint8_t *last = line + length - 1, *open = memchr(line, '(', length);
  if (!open || !is_digit(open[1])) return false;
  const uint8_t *at = open + 1;
  bool point = false;
  into->digits = 0;
  into->scale = 1;
  for (int count = 0;; at++) {
    if (is_digit(*at)) {
      if (++count > MAX_DIGITS) return false;
      into->digits = into->digits * 10 + (*at - '0');
      if (point) into->scale *= 10;
    } else if (*at == '.' && !point && is_digit(at[1])) point = true;
    else break;
  }
  if (at != last && *at != '*') return false;
  int size = open + 1 - line;
  memcpy(into->form, line, size);
  for (; at < last; at++) {
    if (*at == '(' || *at == ')') return false;
    into->form[size++] = *at;
  }
  strcpy(into->form + size, ")");
  return true;
}

void p1_lines_scan(xsMachine *the) {
  int from = xsmcToInteger(xsArg(1)), length, odd = 0;
  const uint8_t *bytes = input(the, &length);
  from = clamp(from, 0, length);
  int next = next_line(bytes, from, length), end = without_line_end(bytes, from, next);
  for (int at = from; at < end; at++) odd += !is_printable(bytes[at]) || bytes[at] == '"' || bytes[at] == '\\';
  number_line number;
  bool is_number = odd == 0 && read_number_line(bytes + from, end - from, &number);

  xsmcVars(1);
  if (is_number) xsmcSetString(xsVar(0), number.form);
  xsmcSet(xsArg(2), xsID_form, xsVar(0));
  xsmcSetInteger(xsVar(0), next);
  xsmcSet(xsArg(2), xsID_next, xsVar(0));
  xsmcSetInteger(xsVar(0), odd);
  xsmcSet(xsArg(2), xsID_odd, xsVar(0));
  if (!is_number) return;
  xsmcSetNumber(xsVar(0), number.digits);
  xsmcSet(xsArg(2), xsID_digits, xsVar(0));
  xsmcSetNumber(xsVar(0), number.scale);
  xsmcSet(xsArg(2), xsID_scale, xsVar(0));
}

// Where the group that starts at `at` ends. `last` is the line's last bracket.
static int group_end(const uint8_t *bytes, int at, int last) {
  while (at < last && !(bytes[at] == ')' && bytes[at + 1] == '(')) at++;
  return at;
}

void p1_lines_split(xsMachine *the) {
  int from = xsmcToInteger(xsArg(1)), to = xsmcToInteger(xsArg(2)), limit = xsmcToInteger(xsArg(3)), length;
  const uint8_t *bytes = input(the, &length);
  from = clamp(from, 0, length);
  int last = without_line_end(bytes, from, clamp(to, from, length)) - 1;
  if (last < from || bytes[last] != ')') return;
  for (int at = from; at < last; at++) {
    if (!is_printable(bytes[at])) return;
  }
  const uint8_t *open = memchr(bytes + from, '(', last - from);
  if (!open) return;

  int end = open - bytes, count = 2;
  for (int at = end + 1; (at = group_end(bytes, at, last)) < last; at += 2) count++;
  count = clamp(limit, 0, count);
  xsmcVars(1);
  xsmcSetNewArray(xsResult, count);
  for (int index = 0; index < count; index++) {
    xsmcSetStringBuffer(xsVar(0), NULL, end - from);
    char *piece = xsmcToString(xsVar(0));
    memcpy(piece, input(the, &length) + from, end - from);
    piece[end - from] = 0;
    xsmcSetIndex(xsResult, index, xsVar(0));
    if (end == last) return;
    from = end + (index == 0 ? 1 : 2);
    end = group_end(input(the, &length), from, last);
  }
}

static int hex_digit(int digit) {
  if (is_digit(digit)) return digit - '0';
  digit |= 0x20;
  return digit >= 'a' && digit <= 'f' ? digit - 'a' + 10 : -1;
}

static int hex_pair(const char *at) {
  int high = hex_digit(at[0]), low = hex_digit(at[1]);
  return high < 0 || low < 0 ? -1 : high * 16 + low;
}

void p1_lines_ascii_from_hex(xsMachine *the) {
  const char *digits = xsmcToString(xsArg(0));
  int count = 0;
  for (; digits[2 * count]; count++) {
    if (!is_printable(hex_pair(digits + 2 * count))) return;
  }
  xsmcSetStringBuffer(xsResult, NULL, count);
  char *text = xsmcToString(xsResult);
  // The allocation may have moved the input.
  digits = xsmcToString(xsArg(0));
  for (int at = 0; at < count; at++) text[at] = hex_pair(digits + 2 * at);
  text[count] = 0;
}
