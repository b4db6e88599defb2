// Preloaded into the firmware: each SIGUSR1 moves the monotonic clock on by a quarter of an hour.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <time.h>

static volatile sig_atomic_t skipped_s;

static void skip(int number) { skipped_s += 900; }

__attribute__((constructor)) static void listen_for_skips(void) { signal(SIGUSR1, skip); }

int clock_gettime(clockid_t clock, struct timespec *time) {
  static int (*real)(clockid_t, struct timespec *);
  if (!real) real = dlsym(RTLD_NEXT, "clock_gettime");
  int result = real(clock, time);
  if (clock == CLOCK_MONOTONIC) time->tv_sec += skipped_s;
  return result;
}
