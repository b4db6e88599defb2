// UART1 on ESP-IDF's driver, receiving only. The SDK's serial class can't invert, and has no buffer but the FIFO.
// The interrupt runs during a flash erase only with CONFIG_UART_ISR_IN_IRAM=y.

#include "xsmc.h"

#include "driver/gpio.h"
#include "driver/uart.h"
#include "esp_intr_alloc.h"
#include "freertos/FreeRTOS.h"
#include "freertos/queue.h"
#include "freertos/task.h"
#include "p1-wake.h"

#define PORT UART_NUM_1
// 0.7 s at 115200 baud. A flash erase holds the script up for a few tenths of a second at worst.
#define RING_BYTES 8192
// Half the FIFO, which leaves the interrupt 5 ms to start.
#define FIFO_THRESHOLD 64
#define EVENT_QUEUE_LENGTH 32
// A quarter of the ring, and more than most frames.
#define WAKE_BYTES 2048
// Longer than FIFO_THRESHOLD bytes take at 115200 baud. On a slower line, each load of the FIFO wakes the script.
#define QUIET_MS 8
#define TASK_STACK_BYTES 2560
// Above the script's task, and below lwIP's.
#define TASK_PRIORITY 10

#if CONFIG_UART_ISR_IN_IRAM
#define INTERRUPT_FLAGS ESP_INTR_FLAG_IRAM
#else
#define INTERRUPT_FLAGS 0
#endif

static QueueHandle_t events;
static int overflows;
static bool overflowing;
static uint32_t driver_lost;

static void return_error(xsMachine *the, esp_err_t error) {
  if (error != ESP_OK) xsmcSetString(xsResult, (char *)esp_err_to_name(error));
}

static esp_err_t set_line(int baud, bool seven, bool even) {
  const uart_config_t config = {
      .baud_rate = baud,
      .data_bits = seven ? UART_DATA_7_BITS : UART_DATA_8_BITS,
      .parity = even ? UART_PARITY_EVEN : UART_PARITY_DISABLE,
      .stop_bits = UART_STOP_BITS_1,
      .flow_ctrl = UART_HW_FLOWCTRL_DISABLE,
      .source_clk = UART_SCLK_DEFAULT,
  };
  return uart_param_config(PORT, &config);
}

// Wakes the script when the line has gone quiet, or many bytes wait. The UART itself reports ten characters of silence,
// but not after a frame whose last byte has just emptied the FIFO.
static void listen_to_driver(void *unused) {
  size_t untold = 0;
  for (;;) {
    uart_event_t event;
    if (xQueueReceive(events, &event, untold ? pdMS_TO_TICKS(QUIET_MS) : portMAX_DELAY)) {
      bool data = event.type == UART_DATA, lost = event.type == UART_FIFO_OVF || event.type == UART_BUFFER_FULL;
      if (lost) __atomic_store_n(&driver_lost, 1, __ATOMIC_SEQ_CST);
      // An error counts as a byte: on a wrong line, errors may crowd the news of bytes out of the queue.
      untold += data ? event.size : 1;
      if (untold < WAKE_BYTES && !lost && !(data && event.timeout_flag)) continue;
    }
    untold = 0;
    p1_wake(P1_METER_PORT);
  }
}

static void count_overflow(void) {
  // While flash is erased no task runs and the event queue fills, so the ring's level is checked too.
  size_t waiting = 0;
  uart_get_buffered_data_len(PORT, &waiting);
  // The driver stops at the first FIFO load that does not fit, and leaves that one out of the level.
  bool lost = waiting > RING_BYTES - UART_HW_FIFO_LEN(PORT);
  lost |= __atomic_exchange_n(&driver_lost, 0, __ATOMIC_SEQ_CST);
  if (lost && !overflowing) overflows++;
  overflowing = lost;
}

void p1_uart_open(xsMachine *the) {
  int pin = xsmcToInteger(xsArg(0));
  bool pull_up = xsmcTest(xsArg(1));
  esp_err_t error = uart_driver_install(PORT, RING_BYTES, 0, EVENT_QUEUE_LENGTH, &events, INTERRUPT_FLAGS);
  if (!error) error = set_line(115200, false, false);
  if (!error) error = uart_set_pin(PORT, UART_PIN_NO_CHANGE, pin, UART_PIN_NO_CHANGE, UART_PIN_NO_CHANGE);
  if (!error) error = gpio_set_pull_mode(pin, pull_up ? GPIO_PULLUP_ONLY : GPIO_FLOATING);
  if (!error) error = uart_set_rx_full_threshold(PORT, FIFO_THRESHOLD);
  if (!error && xTaskCreate(listen_to_driver, "p1_uart", TASK_STACK_BYTES, NULL, TASK_PRIORITY, NULL) != pdPASS)
    error = ESP_ERR_NO_MEM;
  return_error(the, error);
}

void p1_uart_configure(xsMachine *the) {
  esp_err_t error = set_line(xsmcToInteger(xsArg(0)), xsmcTest(xsArg(1)), xsmcTest(xsArg(3)));
  if (!error) error = uart_set_line_inverse(PORT, xsmcTest(xsArg(2)) ? UART_SIGNAL_RXD_INV : UART_SIGNAL_INV_DISABLE);
  if (!error) error = uart_flush_input(PORT);
  return_error(the, error);
}

void p1_uart_read(xsMachine *the) {
  count_overflow();
  void *into;
  xsUnsignedValue room;
  xsmcGetBufferWritable(xsArg(0), &into, &room);
  int count = room ? uart_read_bytes(PORT, into, room, 0) : 0;
  xsmcSetInteger(xsResult, count < 0 ? 0 : count);
}

void p1_uart_overflows(xsMachine *the) { xsmcSetInteger(xsResult, overflows); }
