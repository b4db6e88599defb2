#include "xsmc.h"

#if ESP32
#include "esp_timer.h"
#else
#include <time.h>
#endif

void p1_clock_ms(xsMachine *the) {
#if ESP32
  int64_t ms = esp_timer_get_time() / 1000;
#else
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  int64_t ms = (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
#endif
  xsmcSetNumber(xsResult, (xsNumberValue)ms);
}
