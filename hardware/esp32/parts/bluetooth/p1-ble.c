// The Nordic UART Service on NimBLE, for nimble.ts. docs/boards.md says why the SDK's server is not used.
//
// Only the script starts advertising, and only once it has read that the last client has gone. So the queue never holds
// the events of two clients, and what the script means for one client cannot reach the next.

#include "xsmc.h"

#include <stdio.h>
#include <string.h>

#include "freertos/FreeRTOS.h"
#include "freertos/queue.h"
#include "freertos/task.h"
#include "nimble/nimble_port.h"
#include "p1-ble.h"
#include "p1-wake.h"
#include "services/gap/ble_svc_gap.h"
#include "services/gatt/ble_svc_gatt.h"

// No header of NimBLE's declares it.
void ble_store_config_init(void);

// As in nimble.ts.
enum { NO_EVENT, SYNCED, FAILED, GONE, CONNECTED, PAIRING, TRUSTED, UNTRUSTED, SUBSCRIBED, UNSUBSCRIBED, SENT };

typedef struct {
  uint8_t kind;
  ble_addr_t address;
  int code;
} event_t;

#define EVENT_QUEUE_LENGTH 24
// Kept for the events that no client can repeat.
#define RESERVED_EVENTS 8
#define NO_LINK BLE_HS_CONN_HANDLE_NONE
#define NOTIFICATION_HEADER_BYTES 3
#define SHORTEST_PACKET 20
#define LONGEST_PACKET 512
// NimBLE queues notifications until it has no buffer left, not even for an answer to the client.
#define MAX_BUFFERS_TAKEN 4
// One of the intervals that Apple advises. NimBLE's own, of 30 ms, would take much of Wi-Fi's time.
#define ADVERTISING_INTERVAL BLE_GAP_ADV_ITVL_MS(211.25)

#define NORDIC_UUID(n) \
  BLE_UUID128_INIT(0x9E, 0xCA, 0xDC, 0x24, 0x0E, 0xE5, 0xA9, 0xE0, 0x93, 0xF3, 0xA3, 0xB5, n, 0x00, 0x40, 0x6E)
static const ble_uuid128_t service_uuid = NORDIC_UUID(1), rx_uuid = NORDIC_UUID(2), tx_uuid = NORDIC_UUID(3);

static QueueHandle_t events;
static event_t last_read;
static bool running;
static uint16_t tx_handle;
static int idle_buffers;
// These are shared with NimBLE's task.
static _Atomic int link_handle = NO_LINK;
static _Atomic bool flooded, pairing_allowed;

// The link is one way.
static int discard(uint16_t link, uint16_t attribute, struct ble_gatt_access_ctxt *context, void *unused) { return 0; }

static const struct ble_gatt_chr_def characteristics[] = {
    {.uuid = &rx_uuid.u,
     .access_cb = discard,
     .flags =
         BLE_GATT_CHR_F_WRITE | BLE_GATT_CHR_F_WRITE_NO_RSP | BLE_GATT_CHR_F_WRITE_ENC | BLE_GATT_CHR_F_WRITE_AUTHEN},
    {.uuid = &tx_uuid.u,
     .access_cb = discard,
     .val_handle = &tx_handle,
     .flags = BLE_GATT_CHR_F_NOTIFY | BLE_GATT_CHR_F_NOTIFY_INDICATE_ENC | BLE_GATT_CHR_F_NOTIFY_INDICATE_AUTHEN},
    {0}};
static const struct ble_gatt_svc_def services[] = {
    {.type = BLE_GATT_SVC_TYPE_PRIMARY, .uuid = &service_uuid.u, .characteristics = characteristics}, {0}};

static void post(event_t event) {
  xQueueSend(events, &event, 0);
  p1_wake(P1_BLUETOOTH);
}

static void drop(int link) {
  if (link != NO_LINK) ble_gap_terminate(link, BLE_ERR_REM_USER_CONN_TERM);
}

// NimBLE reports a connection only once it has read the client's features, and a quick client has begun to pair or to
// encrypt by then. So any event can be the first.
static void adopt(uint16_t link) {
  if (link_handle != NO_LINK) return;
  link_handle = link;
  post((event_t){.kind = CONNECTED});
}

// A client that makes events faster than the script reads them is dropped, since none may be left out.
static void post_from(uint16_t link, event_t event) {
  adopt(link);
  if (uxQueueSpacesAvailable(events) <= RESERVED_EVENTS) flooded = true;
  if (flooded) drop(link);
  else post(event);
}

static void forget_link(void) {
  link_handle = NO_LINK;
  flooded = false;
  p1_bonds_link_ended();
}

static void end_link(void) {
  forget_link();
  post((event_t){.kind = GONE});
}

static void on_connect(uint16_t link, int status) {
  struct ble_gap_conn_desc found;
  if (status) {
    // The link may be gone, with no other event to say so, or still be there.
    drop(link);
    return end_link();
  }
  adopt(link);
  if (ble_gap_conn_find(link, &found) || found.sec_state.encrypted) return;
  int code = ble_gap_security_initiate(link);
  if (code && code != BLE_HS_EALREADY) drop(link);
}

static void on_encryption(uint16_t link, int status) {
  struct ble_gap_conn_desc found;
  if (status || ble_gap_conn_find(link, &found) || !found.sec_state.encrypted) return drop(link);
  post_from(link, (event_t){.kind = p1_bonds_trust(&found) ? TRUSTED : UNTRUSTED, .address = found.peer_id_addr});
}

static int on_repeat_pairing(const struct ble_gap_repeat_pairing *request) {
  struct ble_gap_conn_desc found;
  if (pairing_allowed && request->new_authenticated && !ble_gap_conn_find(request->conn_handle, &found) &&
      !ble_store_util_delete_peer(&found.peer_id_addr))
    return BLE_GAP_REPEAT_PAIRING_RETRY;
  drop(request->conn_handle);
  return BLE_GAP_REPEAT_PAIRING_IGNORE;
}

// Runs on NimBLE's task as a rule, so it must not touch XS, and it never waits for the script.
static int on_gap(struct ble_gap_event *event, void *unused) {
  switch (event->type) {
    case BLE_GAP_EVENT_CONNECT:
      on_connect(event->connect.conn_handle, event->connect.status);
      break;
    case BLE_GAP_EVENT_DISCONNECT:
      end_link();
      break;
    case BLE_GAP_EVENT_ADV_COMPLETE:
      if (link_handle == NO_LINK) end_link();
      break;
    case BLE_GAP_EVENT_PASSKEY_ACTION:
      if (event->passkey.params.action != BLE_SM_IOACT_DISP) drop(event->passkey.conn_handle);
      else post_from(event->passkey.conn_handle, (event_t){.kind = PAIRING});
      break;
    case BLE_GAP_EVENT_ENC_CHANGE:
      on_encryption(event->enc_change.conn_handle, event->enc_change.status);
      break;
    case BLE_GAP_EVENT_SUBSCRIBE:
      if (event->subscribe.attr_handle == tx_handle && event->subscribe.reason != BLE_GAP_SUBSCRIBE_REASON_TERM)
        post_from(event->subscribe.conn_handle,
                  (event_t){.kind = event->subscribe.cur_notify ? SUBSCRIBED : UNSUBSCRIBED});
      break;
    case BLE_GAP_EVENT_REPEAT_PAIRING:
      return on_repeat_pairing(&event->repeat_pairing);
  }
  return 0;
}

static void on_sync(void) {
  p1_bonds_guard_store();
  idle_buffers = os_msys_num_free();
  post((event_t){.kind = SYNCED});
}

static void on_reset(int reason) { post((event_t){.kind = FAILED, .code = reason}); }

static void run_host(void *unused) {
  nimble_port_run();
  vTaskDelete(NULL);
}

static void return_code(xsMachine *the, int code) {
  char text[32];
  snprintf(text, sizeof text, "NimBLE error %d", code);
  if (code) xsmcSetString(xsResult, text);
}

static int halt(void) {
  if (!running) return 0;
  int code;
  // This is the answer until the task has begun its work.
  while ((code = nimble_port_stop()) == BLE_HS_EALREADY) vTaskDelay(1);
  if (code) return code;
  running = false;
  forget_link();
  xQueueReset(events);
  return nimble_port_deinit();
}

static int configure(const char *name) {
  ble_hs_cfg.sync_cb = on_sync;
  ble_hs_cfg.reset_cb = on_reset;
  // Without this callback, a full store refuses a pairing. The usual one would remove the oldest bond.
  ble_hs_cfg.store_status_cb = NULL;
  ble_hs_cfg.sm_io_cap = BLE_HS_IO_DISPLAY_ONLY;
  ble_hs_cfg.sm_bonding = ble_hs_cfg.sm_mitm = ble_hs_cfg.sm_sc = ble_hs_cfg.sm_sc_only = 1;
  // A phone changes its address, and is known again only by its identity key.
  ble_hs_cfg.sm_our_key_dist = ble_hs_cfg.sm_their_key_dist = BLE_SM_PAIR_KEY_DIST_ENC | BLE_SM_PAIR_KEY_DIST_ID;
  ble_svc_gap_init();
  ble_svc_gatt_init();
  ble_store_config_init();
  int code = ble_svc_gap_device_name_set(name);
  if (!code) code = ble_gatts_count_cfg(services);
  return code ? code : ble_gatts_add_svcs(services);
}

void p1_ble_start(xsMachine *the) {
  const char *name = xsmcToString(xsArg(0));
  int code = halt();
  if (code) return return_code(the, code);
  if (!events) events = xQueueCreate(EVENT_QUEUE_LENGTH, sizeof(event_t));
  esp_err_t error = events ? nimble_port_init() : ESP_ERR_NO_MEM;
  if (error) {
    xsmcSetString(xsResult, (char *)esp_err_to_name(error));
    return;
  }
  code = configure(name);
  // As nimble_port_freertos_init does, which does not say whether it could.
  if (!code && xTaskCreatePinnedToCore(run_host, "nimble_host", NIMBLE_HS_STACK_SIZE, NULL, configMAX_PRIORITIES - 4,
                                       NULL, NIMBLE_CORE) != pdPASS)
    code = BLE_HS_ENOMEM;
  running = !code;
  if (code) nimble_port_deinit();
  return_code(the, code);
}

void p1_ble_stop(xsMachine *the) { return_code(the, halt()); }

void p1_ble_next_event(xsMachine *the) {
  if (!events || !xQueueReceive(events, &last_read, 0)) last_read.kind = NO_EVENT;
  else if (uxQueueMessagesWaiting(events)) p1_wake(P1_BLUETOOTH);
  xsmcSetInteger(xsResult, last_read.kind);
}

void p1_ble_detail(xsMachine *the) {
  char text[P1_ADDRESS_BYTES];
  if (last_read.kind == FAILED) return return_code(the, last_read.code);
  p1_bonds_format(&last_read.address, text);
  xsmcSetString(xsResult, text);
}

void p1_ble_advertise(xsMachine *the) {
  // The script has yet to hear of a client.
  if (link_handle != NO_LINK || uxQueueMessagesWaiting(events)) {
    xsmcSetFalse(xsResult);
    return;
  }
  if (ble_gap_adv_active()) return;
  const char *name = ble_svc_gap_device_name();
  struct ble_hs_adv_fields fields = {.flags = BLE_HS_ADV_F_DISC_GEN | BLE_HS_ADV_F_BREDR_UNSUP,
                                     .uuids128 = &service_uuid,
                                     .num_uuids128 = 1,
                                     .uuids128_is_complete = 1};
  // The service leaves no room for the name in the first packet.
  struct ble_hs_adv_fields answer = {.name = (const uint8_t *)name, .name_len = strlen(name), .name_is_complete = 1};
  struct ble_gap_adv_params how = {.conn_mode = BLE_GAP_CONN_MODE_UND,
                                   .disc_mode = BLE_GAP_DISC_MODE_GEN,
                                   .itvl_min = ADVERTISING_INTERVAL,
                                   .itvl_max = ADVERTISING_INTERVAL};
  uint8_t address_type;
  int code = ble_hs_id_infer_auto(0, &address_type);
  if (!code) code = ble_gap_adv_set_fields(&fields);
  if (!code) code = ble_gap_adv_rsp_set_fields(&answer);
  if (!code) code = ble_gap_adv_start(address_type, NULL, BLE_HS_FOREVER, &how, on_gap, NULL);
  // NimBLE has a link that it has not yet reported, or not yet let go of.
  if (code == BLE_HS_ENOMEM) xsmcSetFalse(xsResult);
  else return_code(the, code);
}

void p1_ble_allow_pairing(xsMachine *the) { pairing_allowed = xsmcToBoolean(xsArg(0)); }

void p1_ble_pair(xsMachine *the) {
  struct ble_sm_io io = {.action = BLE_SM_IOACT_DISP, .passkey = xsmcToInteger(xsArg(0))};
  int link = link_handle;
  if (link != NO_LINK && ble_sm_inject_io(link, &io)) drop(link);
}

void p1_ble_disconnect(xsMachine *the) { drop(link_handle); }

void p1_ble_packet_bytes(xsMachine *the) {
  int link = link_handle;
  int bytes = link == NO_LINK ? 0 : ble_att_mtu(link) - NOTIFICATION_HEADER_BYTES;
  xsmcSetInteger(xsResult, bytes < SHORTEST_PACKET ? SHORTEST_PACKET : bytes > LONGEST_PACKET ? LONGEST_PACKET : bytes);
}

void p1_ble_notify(xsMachine *the) {
  void *bytes;
  xsUnsignedValue length;
  xsmcGetBufferReadable(xsArg(0), &bytes, &length);
  int link = link_handle, code = BLE_HS_ENOMEM;
  if (link == NO_LINK) return;
  // NimBLE would cut it short without a word.
  if ((int)length > ble_att_mtu(link) - NOTIFICATION_HEADER_BYTES) return drop(link);
  if (idle_buffers - os_msys_num_free() < MAX_BUFFERS_TAKEN) {
    // NimBLE frees the buffer whatever happens. Without one, it would send the characteristic's own value.
    struct os_mbuf *buffer = ble_hs_mbuf_from_flat(bytes, length);
    if (buffer) code = ble_gatts_notify_custom(link, tx_handle, buffer);
  }
  if (code == BLE_HS_ENOMEM) xsmcSetFalse(xsResult);
  else if (code) drop(link);
  else post((event_t){.kind = SENT});
}
