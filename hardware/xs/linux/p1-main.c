// The host on Linux: starts XS, calls the main module's default export and runs GLib's loop for the timers.
// P1_HEAP_BYTES in the environment caps the heap and the stack together, as a device's memory does.

#define _GNU_SOURCE
#include "xsAll.h"
#include "xs.h"
#include "mc.xs.h"

#include <netdb.h>
#include <sys/random.h>
#include <unistd.h>

#define DEVICE_SLOT_BYTES 16

extern txString fxAbortString(int status);

static char **arguments;
static int argument_count;
static long long heap_left = LLONG_MAX;

static void *allocate(size_t size, size_t size_on_device) {
  if ((long long)size_on_device > heap_left) return NULL;
  heap_left -= size_on_device;
  return malloc(size);
}

// The linker puts these two in place of the SDK's. XS frees neither kind of block while it runs.
void *__wrap_fxAllocateChunks(txMachine *the, txSize size) { return allocate(size, size); }

txSlot *__wrap_fxAllocateSlots(txMachine *the, txSize count) {
  return allocate(count * sizeof(txSlot), count * DEVICE_SLOT_BYTES);
}

void fxAbort(txMachine *the, int status) {
  static bool aborting;
  fprintf(stderr, "XS abort: %s\n", fxAbortString(status));
  // Putting the exception in words runs script, which may abort again.
  if (!aborting && (status == XS_UNHANDLED_EXCEPTION_EXIT || status == XS_UNHANDLED_REJECTION_EXIT)) {
    aborting = true;
    mxPush(mxException);
    fprintf(stderr, "%s\n", fxToString(the, the->stack));
  }
  exit(EXIT_FAILURE);
}

void p1_process_argument(xsMachine *the) {
  int index = xsToInteger(xsArg(0));
  if (index >= 0 && index < argument_count) xsResult = xsString(arguments[index]);
}

void p1_process_print(xsMachine *the) {
  puts(xsToString(xsArg(0)));
  fflush(stdout);
}

void p1_process_log(xsMachine *the) { fprintf(stderr, "%s\n", xsToString(xsArg(0))); }

void p1_process_exit(xsMachine *the) { exit(xsToInteger(xsArg(0))); }

void p1_process_restart(xsMachine *the) {
  char **words = g_new0(char *, argument_count + 3);
  memcpy(words, arguments - 1, (argument_count + 1) * sizeof(char *));
  words[argument_count + 1] = xsToString(xsArg(0));
  closefrom(STDERR_FILENO + 1);
  execv(words[0], words);
  perror("The restart failed");
  exit(EXIT_FAILURE);
}

void p1_process_random(xsMachine *the) {
  int length = xsToInteger(xsArg(0));
  xsResult = xsArrayBuffer(NULL, length);
  if (getrandom(xsToArrayBuffer(xsResult), length, 0) != length) xsUnknownError("no random bytes");
}

void p1_process_resolve(xsMachine *the) {
  struct addrinfo hints = {.ai_family = AF_INET}, *found;
  if (getaddrinfo(xsToString(xsArg(0)), NULL, &hints, &found)) return;
  char *address = inet_ntoa(((struct sockaddr_in *)found->ai_addr)->sin_addr);
  freeaddrinfo(found);
  xsResult = xsString(address);
}

void p1_process_heap_bytes(xsMachine *the) {
  if (xsTest(xsArg(0))) xsCollectGarbage();
  xsResult = xsInteger(the->currentHeapCount * DEVICE_SLOT_BYTES + the->currentChunksSize);
}

int main(int argc, char **argv) {
  arguments = argv + 1;
  argument_count = argc - 1;
  const char *cap = getenv("P1_HEAP_BYTES");
  if (cap && !g_ascii_string_to_signed(cap, 10, 1, G_MAXINT64, (gint64 *)&heap_left, NULL)) {
    fprintf(stderr, "P1_HEAP_BYTES must be a number of bytes.\n");
    return EXIT_FAILURE;
  }

  txPreparation *preparation = xsPreparationAndCreation(NULL);
  static xsMachine *the;
  the = fxPrepareMachine(NULL, preparation, "p1-dongle", NULL, NULL);
  if (!the) {
    fprintf(stderr, "XS could not start.\n");
    return EXIT_FAILURE;
  }
  xsBeginHost(the);
  xsResult = xsAwaitImport(preparation->main, XS_IMPORT_DEFAULT);
  xsCallFunction0(xsResult, xsGlobal);
  xsEndHost(the);
  for (;;) g_main_context_iteration(NULL, TRUE);
}
