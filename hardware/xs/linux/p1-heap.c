// The script heap on Linux, shared out as the SDK does with a device's one block. Chunks lie in one piece that grows.
// Slots, the stack among them, may take what chunks leave free after a collection, and never give it back.
// A slot counts as a device's 16 bytes. Chunks are larger here, and the difference is not counted.

#include "xsAll.h"
#include "xs.h"

#include <glib-unix.h>

#define DEVICE_SLOT_BYTES 16
#define DEVICE_CHUNK_HEADER_BYTES 8
#define UNCAPPED_BYTES (64 << 20)

static gint64 block_bytes;
static gint64 bytes_left;

// A 64-bit host has twice the header on each chunk, and twice the bytes for each slot that lies in one: an array's
// elements, and a generator's stack. It also pads to 8 bytes, not 4, which stays counted. Call after a collection.
static int host_surplus(txMachine *the) {
  int bytes = 0;
  txBlock *block = the->firstBlock;
  for (txByte *at = (txByte *)(block + 1); at < block->current; at = ((txChunk *)at)->temporary) {
    bytes += sizeof(txChunk) - DEVICE_CHUNK_HEADER_BYTES;
  }
  for (txSlot *heap = the->firstHeap; heap; heap = heap->next) {
    for (txSlot *slot = heap + 1; slot < heap->value.reference; slot++) {
      if (slot->kind != XS_ARRAY_KIND && slot->kind != XS_STACK_KIND) continue;
      txByte *elements = (txByte *)slot->value.array.address;
      if (elements < (txByte *)block || elements >= block->current) continue;
      int count = (((txChunk *)elements)[-1].size - sizeof(txChunk)) / sizeof(txSlot);
      bytes += count * (sizeof(txSlot) - DEVICE_SLOT_BYTES);
    }
  }
  return bytes;
}

static bool take(txMachine *the, txSize size) {
  if (size > bytes_left && (!the->firstHeap || size > bytes_left + host_surplus(the))) return false;
  bytes_left -= size;
  return true;
}

// The linker puts this and the next in place of the SDK's.
void *__wrap_fxAllocateChunks(txMachine *the, txSize size) {
  txBlock *block = the->firstBlock;
  if (!block) return take(the, size) ? malloc(2 * block_bytes) : NULL;
  txSize wanted = size - sizeof(txBlock), growth = wanted - (block->limit - block->current);
  if (!take(the, growth)) return NULL;
  // XS joins what it gets to the block that ends there, and adds the whole size to both figures.
  the->maximumChunksSize += growth - size;
  return block->limit += growth - size;
}

txSlot *__wrap_fxAllocateSlots(txMachine *the, txSize count) {
  txSize size = count * DEVICE_SLOT_BYTES;
  txBlock *block = the->firstBlock;
  if (size > bytes_left && the->firstHeap) {
    fxCollect(the, XS_COMPACT_FLAG | XS_ORGANIC_FLAG);
    txSize unused = block->limit - block->current;
    block->limit = block->current;
    the->maximumChunksSize -= unused;
    bytes_left += unused;
  }
  return take(the, size) ? calloc(count, sizeof(txSlot)) : NULL;
}

static gboolean report(gpointer machine) {
  txMachine *the = machine;
  static const txSlot untouched;
  txSlot *deepest = the->stackBottom;
  while (deepest < the->stackTop && !memcmp(deepest, &untouched, sizeof(txSlot))) deepest++;
  fxCollectGarbage(the);
  fprintf(stderr, "heap {\"slots\":%d,\"chunks\":%d,\"slotsTaken\":%d,\"stackUsed\":%d}\n",
          the->currentHeapCount * DEVICE_SLOT_BYTES, the->currentChunksSize - host_surplus(the),
          the->maximumHeapCount * DEVICE_SLOT_BYTES, (int)(the->stackTop - deepest) * DEVICE_SLOT_BYTES);
  return G_SOURCE_CONTINUE;
}

void p1_process_heap_bytes(xsMachine *the) {
  if (xsTest(xsArg(0))) xsCollectGarbage();
  xsResult = xsInteger(the->currentHeapCount * DEVICE_SLOT_BYTES + the->currentChunksSize);
}

static bool read_number(const char *name, gint64 *number) {
  const char *text = getenv(name);
  if (!text || g_ascii_string_to_signed(text, 10, 1, G_MAXINT32, number, NULL)) return true;
  fprintf(stderr, "%s must be a whole number above 0.\n", name);
  return false;
}

// The block has the manifest's size, or that of P1_HEAP_BYTES in the environment. P1_HEAP_SLOTS splits it for good, as
// on the classic ESP32. On SIGUSR2, a line on standard error gives its use in bytes.
txMachine *p1_start_machine(txPreparation *preparation) {
  txCreation creation = preparation->creation;
  gint64 fixed_slots = 0;
  block_bytes = creation.staticSize ? creation.staticSize : UNCAPPED_BYTES;
  if (!read_number("P1_HEAP_BYTES", &block_bytes) || !read_number("P1_HEAP_SLOTS", &fixed_slots)) return NULL;
  bytes_left = block_bytes;
  if (fixed_slots) {
    creation.initialHeapCount = fixed_slots;
    creation.initialChunkSize = block_bytes;
    creation.incrementalHeapCount = 0;
  }
  // In a block smaller than the manifest's, the chunks start with what there is.
  gint64 room = block_bytes - sizeof(txBlock) - (creation.stackCount + creation.initialHeapCount) * DEVICE_SLOT_BYTES;
  creation.initialChunkSize = CLAMP(room & ~7, 0, creation.initialChunkSize);
  txMachine *the = fxPrepareMachine(&creation, preparation, "p1-dongle", NULL, NULL);
  if (the) g_unix_signal_add(SIGUSR2, report, the);
  return the;
}
