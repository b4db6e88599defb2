// The kernel that reads a DLMS data notification. board.ts describes it, and hardware/node/notification.ts is the same.
// A first pass checks all of it and allocates nothing. A second makes the items.

#include "xsmc.h"

#include "mc.xs.h"

#include <stdbool.h>
#include <string.h>

#define MAX_MESSAGE_BYTES 4096
#define MAX_ITEMS 256
#define MAX_DEPTH 6
#define CLOCK_BYTES 12
#define CODE_BYTES 6

enum { TOO_LONG = -2, BAD = -1, SHORT = 0, GOING = 1 };
enum { NOTHING = 0, ARRAY = 1, STRUCTURE = 2, BITS = 4, OCTETS = 9, TEXT = 0x0A, UTF8 = 0x0C, I8 = 0x0F };
enum { NOTIFICATION = 0x0F, ENUM = 0x16, FLOAT = 0x17, DOUBLE = 0x18, DATE_TIME = 0x19, DATE = 0x1A, TIME = 0x1B };

// By tag, the bytes of a number, a date or a time. Negative if it has a sign.
static const int8_t WIDTHS[TIME + 1] = {[3] = 1,   [5] = -4, [6] = 4,  [13] = 1, [15] = -1, [16] = -2, [17] = 1, [18] = 2,
                                        [20] = -8, [21] = 8, [22] = 1, [23] = 4, [24] = 8,  [25] = 12, [26] = 5, [27] = 4};

// The item at a depth is made in the variable of that number. Two more hold a part of an item, and the shape.
#define PART (MAX_DEPTH + 1)
#define SHAPE (MAX_DEPTH + 2)

typedef struct {
  xsMachine *the;
  bool makes;
  int state;
  int at;
  int length;
  int count;
  int outer;
  int first_tag;
  bool untagged;
} Reader;

// An allocation may move the bytes, so the result is good until the next one.
static const uint8_t *bytes_at(xsMachine *the, int at) {
  uint8_t *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);
  return bytes + at;
}

static void stop(Reader *reader, int state) {
  if (reader->state == GOING) reader->state = state;
}

static bool has(Reader *reader, int count) {
  if (reader->at + count > MAX_MESSAGE_BYTES) stop(reader, TOO_LONG);
  if (reader->at + count > reader->length) stop(reader, SHORT);
  return reader->state == GOING;
}

static int peek(Reader *reader, int ahead) {
  return has(reader, ahead + 1) ? *bytes_at(reader->the, reader->at + ahead) : -1;
}

static int take(Reader *reader) {
  int byte = peek(reader, 0);
  reader->at++;
  return byte;
}

static int take_length(Reader *reader) {
  int first = take(reader);
  if (first == 0x80 || first > 0x82) stop(reader, BAD);
  if (first < 0x80) return first < 0 ? 0 : first;
  if (!has(reader, first - 0x80)) return 0;
  int length = take(reader);
  return first == 0x82 ? length * 256 + take(reader) : length;
}

static char *put_decimal(char *to, uint8_t value, char after) {
  if (value >= 100) *to++ = '0' + value / 100;
  if (value >= 10) *to++ = '0' + value / 10 % 10;
  *to++ = '0' + value % 10;
  *to++ = after;
  return to;
}

// Gives the item's letter in a shape.
static char take_string(Reader *reader, int count, int variable) {
  xsMachine *the = reader->the;
  if (!has(reader, count)) return 0;
  int at = reader->at;
  reader->at += count;
  if (!reader->makes) return 0;
  const uint8_t *bytes = bytes_at(the, at);
  if (count == CODE_BYTES && bytes[0] < 16) {
    char code[4 * CODE_BYTES], *end = code;
    for (int i = 0; i < (bytes[5] == 0xFF ? 5 : 6); i++) end = put_decimal(end, bytes[i], "-:..**"[i]);
    xsmcSetStringBuffer(xsVar(variable), code, end - code - 1);
    return 'o';
  }
  int filled = count;
  while (filled > 0 && bytes[filled - 1] == 0) filled--;
  bool printable = true;
  for (int i = 0; i < filled; i++) printable = printable && bytes[i] >= ' ' && bytes[i] <= '~';
  xsmcSetStringBuffer(xsVar(variable), NULL, 1 + (printable ? filled : 2 * count));
  char *text = xsmcToString(xsVar(variable));
  bytes = bytes_at(the, at);
  *text++ = printable ? '"' : '#';
  if (printable) memcpy(text, bytes, filled);
  for (int i = 0; !printable && i < 2 * count; i++) text[i] = "0123456789ABCDEF"[i & 1 ? bytes[i / 2] & 15 : bytes[i / 2] >> 4];
  return !printable && count == CLOCK_BYTES ? 'c' : 's';
}

static char take_number(Reader *reader, int tag, int variable) {
  xsMachine *the = reader->the;
  int width = WIDTHS[tag] < 0 ? -WIDTHS[tag] : WIDTHS[tag];
  if (!has(reader, width)) return 0;
  reader->at += width;
  if (!reader->makes) return 0;
  const uint8_t *bytes = bytes_at(the, reader->at - width);
  double value = WIDTHS[tag] < 0 ? (int8_t)bytes[0] : bytes[0];
  if (tag == FLOAT || tag == DOUBLE) {
    union {
      uint8_t bytes[8];
      float narrow;
      double wide;
    } little;
    for (int i = 0; i < width; i++) little.bytes[i] = bytes[width - 1 - i];
    value = tag == FLOAT ? little.narrow : little.wide;
  } else {
    for (int i = 1; i < width; i++) value = value * 256 + bytes[i];
  }
  if (tag < FLOAT && value >= INT32_MIN && value <= INT32_MAX) xsmcSetInteger(xsVar(variable), (int32_t)value);
  else xsmcSetNumber(xsVar(variable), value);
  return width == 1 ? 'b' : width == 2 ? 'w' : 'n';
}

static char take_item(Reader *reader, int depth);

// The array is there, and has `first` items already.
static void take_items(Reader *reader, int first, int size, int depth) {
  xsMachine *the = reader->the;
  for (int i = 0; i < size && reader->state == GOING; i++) {
    if (depth == 0) reader->outer = i;
    char letter = take_item(reader, depth + 1);
    if (!reader->makes) continue;
    xsmcSetIndex(xsVar(depth), first + i, xsVar(depth + 1));
    if (depth == 0) xsmcToString(xsVar(SHAPE))[i] = letter;
  }
}

static bool make_room(Reader *reader, int first, int size, int depth) {
  xsMachine *the = reader->the;
  reader->count += size;
  if (reader->count > MAX_ITEMS || (size > 0 && depth >= MAX_DEPTH)) stop(reader, TOO_LONG);
  if (reader->makes) xsmcSetNewArray(xsVar(depth), first + size);
  if (reader->makes && depth == 0) xsmcSetStringBuffer(xsVar(SHAPE), NULL, size);
  return reader->state == GOING;
}

// A Czech descriptor: a class (2), a code and an attribute, all without tags, and then a value.
static void take_untagged(Reader *reader, int depth) {
  xsMachine *the = reader->the;
  reader->untagged = true;
  if (!has(reader, 3 + CODE_BYTES) || !make_room(reader, 3, 1, depth)) return;
  reader->at++;
  for (int i = 0; i < 3; i++) {
    if (i == 1) take_string(reader, CODE_BYTES, PART);
    else take_number(reader, ENUM, PART);
    if (reader->makes) xsmcSetIndex(xsVar(depth), i, xsVar(PART));
  }
  take_items(reader, 3, 1, depth);
}

static void take_scaler(Reader *reader, int depth) {
  xsMachine *the = reader->the;
  if (!has(reader, 4)) return;
  if (reader->makes) xsmcSetNewObject(xsVar(depth));
  for (int i = 0; i < 2; i++) {
    take_number(reader, take(reader), PART);
    if (reader->makes) xsmcSet(xsVar(depth), i ? xsID_unit : xsID_exponent, xsVar(PART));
  }
}

static char take_item(Reader *reader, int depth) {
  xsMachine *the = reader->the;
  int tag = take(reader);
  if (depth == 1 && reader->outer == 0) reader->first_tag = tag;
  bool container = tag == ARRAY || tag == STRUCTURE;
  int size = container ? take_length(reader) : 0;
  bool pair = tag == STRUCTURE && size == 2 && depth > 0;
  if (depth == 0 && size == 0) stop(reader, BAD);
  if (reader->state != GOING) return 0;

  if (pair && depth == 2 && reader->first_tag == ENUM && reader->outer == 1 && peek(reader, 0) == 0) {
    take_untagged(reader, depth);
  } else if (reader->untagged && depth == 2) {
    // These lists have no check, and a lost byte shows in the next descriptor.
    stop(reader, BAD);
  } else if (pair && peek(reader, 0) == I8 && peek(reader, 2) == ENUM) {
    take_scaler(reader, depth);
  } else if (container) {
    if (make_room(reader, 0, size, depth)) take_items(reader, 0, size, depth);
  } else if (tag >= DATE_TIME && tag <= TIME) {
    return take_string(reader, WIDTHS[tag], depth);
  } else if (tag < DATE_TIME && WIDTHS[tag]) {
    return take_number(reader, tag, depth);
  } else if (tag == BITS || tag == OCTETS || tag == TEXT || tag == UTF8) {
    int length = take_length(reader);
    return take_string(reader, tag == BITS ? (length + 7) / 8 : length, depth);
  } else if (tag == NOTHING) {
    xsmcSetNull(xsVar(depth));
  } else {
    stop(reader, BAD);
  }
  return '.';
}

static int read_all(xsMachine *the, int length, bool makes) {
  Reader reader = {.the = the, .makes = makes, .state = GOING, .length = length, .count = 1};
  if (take(&reader) != NOTIFICATION) stop(&reader, BAD);
  if (has(&reader, 4)) reader.at += 4;
  if (peek(&reader, 0) == OCTETS) reader.at++;
  int size = take(&reader);
  if (size != 0 && size != CLOCK_BYTES) stop(&reader, BAD);
  take_string(&reader, size, PART);
  if (makes) xsmcSet(xsArg(1), xsID_date, xsVar(PART));
  take_item(&reader, 0);
  return reader.state == GOING ? reader.at : reader.state;
}

void p1_axdr_read(xsMachine *the) {
  uint8_t *bytes;
  xsUnsignedValue length;
  xsmcVars(SHAPE + 1);
  xsmcGetBufferReadable(xsArg(0), (void **)&bytes, &length);
  int end = read_all(the, length, false);
  if (end > 0 && xsmcArgc > 1 && xsmcTest(xsArg(1))) {
    read_all(the, length, true);
    xsmcSet(xsArg(1), xsID_items, xsVar(0));
    xsmcSet(xsArg(1), xsID_shape, xsVar(SHAPE));
  }
  xsmcSetInteger(xsResult, end);
}
