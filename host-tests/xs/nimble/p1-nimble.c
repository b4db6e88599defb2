// A stand-in for NimBLE, after its source, with a client that the script moves through `p1_nimble_do`. It has no second
// task: what that task would do happens in such a call. The host's state is on the heap, so a call after a stop
// crashes.

#include "xsmc.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "p1-nimble.h"

#define REQUIRE(condition) ((condition) ? (void)0 : (fprintf(stderr, "Not so: %s\n", #condition), abort()))
#define IS(name) (!strcmp(command, name))
// The controller gives every link the same handle.
enum { LINK = 1, TX_HANDLE = 20, BUFFERS = 12, BUFFER_BYTES = 220, WRONG_PASSKEY = 0x504 };
enum { PASSKEY, JUST_WORKS, LEGACY, OUT_OF_BAND };

struct queue {
  int length, size, count;
  uint8_t items[];
};
struct os_mbuf {
  struct os_mbuf *next;
  int length;
  uint8_t bytes[];
};
struct ble_hs_cfg ble_hs_cfg;
static struct {
  bool has_task, enabled, advertising;
  char name[32];
  const struct ble_gatt_svc_def *service;
  ble_gap_event_fn *listener;
  int free_buffers;
  struct os_mbuf *waiting;
  struct {
    bool up, reported, terminating, asked_for_security, pairing, has_passkey;
    int mtu, passkey;
    struct ble_gap_conn_desc desc;
  } link;
} * host;
static struct ble_store_value_sec bonds[BLE_STORE_MAX_BONDS];
static int bond_count, remains, open_handles, fewest_buffers = BUFFERS;
static char failing[16];

static bool fails(const char *what) { return !strcmp(failing, what) && (failing[0] = 0, true); }

QueueHandle_t xQueueCreate(int length, int size) {
  QueueHandle_t queue = malloc(sizeof *queue + length * size);
  *queue = (struct queue){length, size, 0};
  return queue;
}
int xQueueSend(QueueHandle_t queue, const void *item, int wait) {
  REQUIRE(wait == 0 && queue->count < queue->length);
  memcpy(queue->items + queue->count++ * queue->size, item, queue->size);
  return 1;
}
int xQueueReceive(QueueHandle_t queue, void *item, int wait) {
  if (!queue->count) return 0;
  memcpy(item, queue->items, queue->size);
  memmove(queue->items, queue->items + queue->size, --queue->count * queue->size);
  return 1;
}
int xQueueReset(QueueHandle_t queue) { return queue->count = 0; }
int uxQueueMessagesWaiting(QueueHandle_t queue) { return queue->count; }
int uxQueueSpacesAvailable(QueueHandle_t queue) { return queue->length - queue->count; }

const char *esp_err_to_name(esp_err_t error) { return error == ESP_ERR_NO_MEM ? "ESP_ERR_NO_MEM" : "ESP_FAIL"; }
esp_err_t nvs_open(const char *name, int mode, nvs_handle_t *handle) {
  REQUIRE(!strcmp(name, "nimble_bond"));
  if (fails("nvs")) return ESP_FAIL;
  open_handles++;
  *handle = mode;
  return 0;
}
esp_err_t nvs_erase_all(nvs_handle_t mode) {
  REQUIRE(!host);
  if (mode != NVS_READWRITE_PURGE) remains += bond_count;
  return bond_count = 0;
}
esp_err_t nvs_purge_all(nvs_handle_t mode) { return remains = 0; }
esp_err_t nvs_commit(nvs_handle_t mode) { return 0; }
void nvs_close(nvs_handle_t mode) { open_handles--; }

static int find_bond(const ble_addr_t *address) {
  REQUIRE(host);
  for (int i = 0; i < bond_count; i++)
    if (!memcmp(&bonds[i].peer_addr, address, sizeof *address)) return i;
  return -1;
}
static int write_bond(int type, const union ble_store_value *value) {
  int at = find_bond(&value->sec.peer_addr);
  if (fails("store") || (at < 0 && bond_count == BLE_STORE_MAX_BONDS)) return BLE_HS_ESTORE_CAP;
  bonds[at < 0 ? bond_count++ : at] = value->sec;
  return 0;
}
void ble_store_config_init(void) { ble_hs_cfg.store_write_cb = write_bond; }
int ble_store_read_our_sec(const struct ble_store_key_sec *key, struct ble_store_value_sec *value) {
  int at = find_bond(&key->peer_addr);
  return at < 0 ? BLE_HS_ENOENT : (*value = bonds[at], 0);
}
int ble_store_util_bonded_peers(ble_addr_t *peers, int *count, int room) {
  REQUIRE(host->enabled && room >= bond_count);
  for (*count = 0; *count < bond_count; ++*count) peers[*count] = bonds[*count].peer_addr;
  return 0;
}
int ble_store_util_delete_peer(const ble_addr_t *address) {
  int at = find_bond(address);
  if (at < 0) return 0;
  memmove(bonds + at, bonds + at + 1, (--bond_count - at) * sizeof *bonds);
  remains++;
  return 0;
}
int ble_gap_unpair(const ble_addr_t *address) {
  if (host->advertising) return BLE_HS_EBUSY;
  if (!memcmp(address, &host->link.desc.peer_id_addr, sizeof *address)) ble_gap_terminate(LINK, 0);
  return ble_store_util_delete_peer(address);
}

static int tell(struct ble_gap_event event) { return host->listener(&event, NULL); }
static void tell_encryption(int status) {
  tell((struct ble_gap_event){BLE_GAP_EVENT_ENC_CHANGE, .enc_change = {status, LINK}});
}
static void tell_subscription(int handle, int reason, bool on) {
  tell((struct ble_gap_event){BLE_GAP_EVENT_SUBSCRIBE, .subscribe = {LINK, handle, reason, on}});
}

static int buffers_for(int length) { return 1 + (length + BUFFER_BYTES - 1) / BUFFER_BYTES; }
static void release(struct os_mbuf *buffer) {
  host->free_buffers += buffers_for(buffer->length);
  free(buffer);
}
int os_msys_num_free(void) { return host->free_buffers; }
struct os_mbuf *ble_hs_mbuf_from_flat(const void *bytes, uint16_t length) {
  if (fails("buffer") || host->free_buffers < buffers_for(length)) return NULL;
  host->free_buffers -= buffers_for(length);
  if (host->free_buffers < fewest_buffers) fewest_buffers = host->free_buffers;
  struct os_mbuf *buffer = malloc(sizeof *buffer + length);
  *buffer = (struct os_mbuf){NULL, length};
  memcpy(buffer->bytes, bytes, length);
  return buffer;
}
int ble_gatts_notify_custom(uint16_t link, uint16_t handle, struct os_mbuf *buffer) {
  REQUIRE(buffer && link == LINK && handle == TX_HANDLE && buffer->length <= host->link.mtu - 3);
  int code = !host->link.up ? BLE_HS_ENOTCONN : fails("header") ? BLE_HS_ENOMEM : fails("notify") ? BLE_HS_EINVAL : 0;
  struct os_mbuf **end = &host->waiting;
  while (*end) end = &(*end)->next;
  if (code) release(buffer);
  else *end = buffer;
  tell((struct ble_gap_event){BLE_GAP_EVENT_NOTIFY_TX});
  return code;
}

static void break_link(void) {
  bool reported = host->link.reported;
  if (!host->link.up) return;
  if (host->link.pairing) tell_encryption(BLE_HS_ENOTCONN);
  tell_subscription(TX_HANDLE, BLE_GAP_SUBSCRIBE_REASON_TERM, false);
  if (!reported) tell((struct ble_gap_event){BLE_GAP_EVENT_CONNECT, .connect = {BLE_HS_EAGAIN, LINK}});
  for (struct os_mbuf *buffer; (buffer = host->waiting); release(buffer)) host->waiting = buffer->next;
  memset(&host->link, 0, sizeof host->link);
  if (reported) tell((struct ble_gap_event){BLE_GAP_EVENT_DISCONNECT});
}

static void boot(void) {
  REQUIRE(host->has_task && !host->enabled);
  host->enabled = true;
  *host->service->characteristics[1].val_handle = TX_HANDLE;
  ble_store_config_init();
  ble_hs_cfg.sync_cb();
}
int nimble_port_init(void) {
  REQUIRE(!host);
  if (fails("init")) return ESP_ERR_NO_MEM;
  host = calloc(1, sizeof *host);
  host->free_buffers = BUFFERS;
  return 0;
}
int xTaskCreatePinnedToCore(void (*run)(void *), const char *name, int stack, void *data, int priority, void *task,
                            int core) {
  return host->has_task = !fails("task");
}
void vTaskDelay(int ticks) { boot(); }
void vTaskDelete(void *task) {}
void nimble_port_run(void) {}
int nimble_port_stop(void) {
  if (!host->enabled) return BLE_HS_EALREADY;
  if (host->advertising) host->advertising = false, tell((struct ble_gap_event){BLE_GAP_EVENT_ADV_COMPLETE});
  break_link();
  return host->enabled = host->has_task = false;
}
int nimble_port_deinit(void) {
  REQUIRE(!host->has_task && host->free_buffers == BUFFERS);
  free(host);
  host = NULL;
  return 0;
}

void ble_svc_gap_init(void) {}
void ble_svc_gatt_init(void) {}
int ble_svc_gap_device_name_set(const char *name) {
  return strlen(name) > 31 ? BLE_HS_EINVAL : (strcpy(host->name, name), 0);
}
const char *ble_svc_gap_device_name(void) { return host->name; }
int ble_gatts_count_cfg(const struct ble_gatt_svc_def *services) { return 0; }
int ble_gatts_add_svcs(const struct ble_gatt_svc_def *services) { return host->service = services, 0; }
int ble_hs_id_infer_auto(int privacy, uint8_t *type) { return *type = 0; }
int ble_gap_adv_set_fields(const struct ble_hs_adv_fields *fields) {
  int bytes = (fields->flags ? 3 : 0) + (fields->num_uuids128 ? 18 : 0) + (fields->name ? 2 + fields->name_len : 0);
  return bytes > 31 ? BLE_HS_EMSGSIZE : 0;
}
int ble_gap_adv_rsp_set_fields(const struct ble_hs_adv_fields *fields) { return ble_gap_adv_set_fields(fields); }
int ble_gap_adv_start(uint8_t type, const ble_addr_t *peer, int32_t ms, const struct ble_gap_adv_params *how,
                      ble_gap_event_fn *listener, void *data) {
  REQUIRE(host->enabled);
  if (host->advertising) return BLE_HS_EALREADY;
  if (host->link.up) return BLE_HS_ENOMEM;
  host->listener = listener;
  host->advertising = true;
  return 0;
}
int ble_gap_adv_active(void) { return host->advertising; }
int ble_gap_adv_stop(void) { return host->advertising = false; }

static int check(uint16_t link) { return host->link.up && link == LINK ? 0 : BLE_HS_ENOTCONN; }
int ble_gap_conn_find(uint16_t link, struct ble_gap_conn_desc *found) {
  return check(link) ?: (*found = host->link.desc, 0);
}
int ble_gap_terminate(uint16_t link, uint8_t reason) { return check(link) ?: (host->link.terminating = true, 0); }
uint16_t ble_att_mtu(uint16_t link) { return check(link) ? 0 : host->link.mtu; }
int ble_gap_security_initiate(uint16_t link) {
  return check(link) ?: host->link.pairing ? BLE_HS_EALREADY : (host->link.asked_for_security = true, 0);
}
int ble_sm_inject_io(uint16_t link, struct ble_sm_io *io) {
  if (check(link) || !host->link.pairing) return BLE_HS_ENOENT;
  if (host->link.has_passkey) return BLE_HS_EALREADY;
  if (io->action != BLE_SM_IOACT_DISP || io->passkey > 999999) return BLE_HS_EINVAL;
  host->link.passkey = io->passkey;
  host->link.has_passkey = true;
  return 0;
}

static void secure(bool authenticated, bool store) {
  struct ble_gap_conn_desc *desc = &host->link.desc;
  desc->sec_state.encrypted = desc->sec_state.bonded = 1;
  desc->sec_state.authenticated |= authenticated;
  host->link.pairing = false;
  if (store)
    ble_hs_cfg.store_write_cb(BLE_STORE_OBJ_TYPE_OUR_SEC,
                              &(union ble_store_value){{desc->peer_id_addr, authenticated}});
  tell_encryption(0);
}

// As ble_sm_pair_req_rx.
static void request_pairing(int method) {
  bool authenticated = method == OUT_OF_BAND || (method != JUST_WORKS && ble_hs_cfg.sm_mitm);
  REQUIRE(ble_hs_cfg.sm_bonding && ble_hs_cfg.sm_sc && !ble_hs_cfg.store_status_cb);
  if (bond_count == BLE_STORE_MAX_BONDS || (method == LEGACY && ble_hs_cfg.sm_sc_only)) return;
  while (find_bond(&host->link.desc.peer_id_addr) >= 0)
    if (tell((struct ble_gap_event){BLE_GAP_EVENT_REPEAT_PAIRING, .repeat_pairing = {LINK, authenticated}}) !=
        BLE_GAP_REPEAT_PAIRING_RETRY)
      return;
  host->link.pairing = true;
  if (!authenticated) return secure(false, true);
  int action = method == OUT_OF_BAND ? BLE_SM_IOACT_OOB_SC : BLE_SM_IOACT_DISP;
  tell((struct ble_gap_event){BLE_GAP_EVENT_PASSKEY_ACTION, .passkey = {{action}, LINK}});
}

static ble_addr_t address_of(int client) { return (ble_addr_t){0, {client, 0, 0, 0, 0xBB, 0xAA}}; }

// Takes a command and its number, and gives a number.
static int obey(const char *command, int value) {
  if (!strncmp(command, "fail ", 5)) return strcpy(failing, command + 5), 0;
  if (IS("allocated")) return (host != NULL) + open_handles;
  if (IS("remains")) return remains;
  if (IS("fewest buffers")) return fewest_buffers;
  if (IS("advertising")) return host && host->advertising;
  if (IS("terminating")) return host->link.terminating;
  if (IS("asked for security")) return host->link.asked_for_security;
  if (IS("uuid"))
    return ((const ble_uuid128_t *)(value < 16 ? host->service->uuid
                                               : host->service->characteristics[value / 16 - 1].uuid))
        ->value[15 - value % 16];
  if (IS("write")) return host->service->characteristics[0].access_cb(LINK, 0, NULL, NULL);
  if (IS("subscribe")) {
    bool guarded = host->service->characteristics[1].flags & BLE_GATT_CHR_F_NOTIFY_INDICATE_AUTHEN;
    if (guarded && !host->link.desc.sec_state.authenticated) return 0;
    return tell_subscription(TX_HANDLE, 1, value), 1;
  }
  if (IS("boot")) boot();
  else if (IS("reset")) break_link(), host->advertising = false, ble_hs_cfg.reset_cb(value), ble_hs_cfg.sync_cb();
  else if (IS("connect")) {
    REQUIRE(host->advertising);
    host->advertising = false;
    host->link.up = true;
    host->link.mtu = 23;
    host->link.desc.peer_id_addr = address_of(value);
  } else if (IS("report")) {
    tell((struct ble_gap_event){BLE_GAP_EVENT_CONNECT, .connect = {value, LINK}});
    host->link.reported = true;
  } else if (IS("mtu")) host->link.mtu = value, tell((struct ble_gap_event){BLE_GAP_EVENT_MTU});
  else if (IS("pair")) request_pairing(value);
  else if (IS("enter")) {
    REQUIRE(host->link.has_passkey);
    if (value == host->link.passkey) secure(true, true);
    else host->link.pairing = false, tell_encryption(WRONG_PASSKEY);
  } else if (IS("encrypt")) {
    int at = find_bond(&host->link.desc.peer_id_addr);
    if (at >= 0) secure(bonds[at].authenticated, false);
  } else if (IS("subscribe to another")) tell_subscription(TX_HANDLE + 1, 1, true);
  else if (IS("leave")) break_link();
  else REQUIRE(!"a known command");
  return 0;
}

void p1_nimble_do(xsMachine *the) {
  int value = xsmcToInteger(xsArg(1));
  xsmcSetInteger(xsResult, obey(xsmcToString(xsArg(0)), value));
}

// The next notification that the client gets, if there is one.
void p1_nimble_receive(xsMachine *the) {
  struct os_mbuf *buffer = host->waiting;
  if (!buffer) return;
  host->waiting = buffer->next;
  xsmcSetArrayBuffer(xsResult, buffer->bytes, buffer->length);
  release(buffer);
}
