// Files on Linux. files.ts describes each function.

#define _GNU_SOURCE
#include "xsmc.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

// The settings hold the meter's key.
#define OWNER_ONLY 0600

static void fail(xsMachine *the, int reason) { xsUnknownError("%s: %s", xsmcToString(xsArg(0)), strerror(reason)); }

static void finish(xsMachine *the, int fd, bool done) {
  int reason = errno;
  close(fd);
  if (!done) fail(the, reason);
}

void p1_files_make_folder(xsMachine *the) {
  if (g_mkdir_with_parents(xsmcToString(xsArg(0)), 0700) < 0) fail(the, errno);
}

void p1_files_make_in_memory(xsMachine *the) {
  int fd = memfd_create(xsmcToString(xsArg(0)), 0);
  if (fd < 0) fail(the, errno);
  xsmcSetInteger(xsResult, fd);
}

void p1_files_close(xsMachine *the) { close(xsmcToInteger(xsArg(0))); }

void p1_files_read(xsMachine *the) {
  int offset = xsmcToInteger(xsArg(1));
  xsNumberValue wanted = xsmcToNumber(xsArg(2));
  struct stat status;
  if (stat(xsmcToString(xsArg(0)), &status) < 0) return errno == ENOENT ? (void)0 : fail(the, errno);
  int length = MAX(0, MIN(wanted, status.st_size - offset));
  void *bytes = xsmcSetArrayBuffer(xsResult, NULL, length);
  int fd = open(xsmcToString(xsArg(0)), O_RDONLY);
  if (fd < 0) fail(the, errno);
  errno = EIO;
  finish(the, fd, pread(fd, bytes, length, offset) == length);
}

void p1_files_write(xsMachine *the) {
  int offset = xsmcToInteger(xsArg(2));
  int fd = open(xsmcToString(xsArg(0)), O_WRONLY | O_CREAT | (xsmcTest(xsArg(3)) ? O_TRUNC : 0), OWNER_ONLY);
  if (fd < 0) fail(the, errno);
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(1), &bytes, &length);
  // A short write sets no reason of its own.
  errno = ENOSPC;
  finish(the, fd, pwrite(fd, bytes, length, offset) == (ssize_t)length);
}

void p1_files_rename(xsMachine *the) {
  if (rename(xsmcToString(xsArg(0)), xsmcToString(xsArg(1))) < 0) fail(the, errno);
}

void p1_files_remove(xsMachine *the) {
  if (unlink(xsmcToString(xsArg(0))) < 0 && errno != ENOENT) fail(the, errno);
}
