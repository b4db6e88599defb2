// What the Bluetooth driver uses of NimBLE, FreeRTOS and NVS. `npm run firmware:check` holds it to the real headers.
#pragma once

#include <stdint.h>

typedef int esp_err_t, nvs_handle_t;
enum { ESP_FAIL = -1, ESP_ERR_NO_MEM = 0x101, NVS_READWRITE = 1, NVS_READWRITE_PURGE };
const char *esp_err_to_name(esp_err_t);
esp_err_t nvs_open(const char *, int, nvs_handle_t *), nvs_erase_all(nvs_handle_t), nvs_purge_all(nvs_handle_t);
esp_err_t nvs_commit(nvs_handle_t);
void nvs_close(nvs_handle_t);

typedef struct queue *QueueHandle_t;
enum { pdPASS = 1, configMAX_PRIORITIES = 25, NIMBLE_CORE = 0, NIMBLE_HS_STACK_SIZE = 5120 };
QueueHandle_t xQueueCreate(int, int);
int xQueueSend(QueueHandle_t, const void *, int), xQueueReceive(QueueHandle_t, void *, int), xQueueReset(QueueHandle_t);
int uxQueueMessagesWaiting(QueueHandle_t), uxQueueSpacesAvailable(QueueHandle_t);
int xTaskCreatePinnedToCore(void (*)(void *), const char *, int, void *, int, void *, int);
void vTaskDelay(int), vTaskDelete(void *);

#define MYNEWT_VAL(name) name
#define BLE_GAP_ADV_ITVL_MS(ms) ((ms)*1000 / 625)
#define BLE_UUID128_INIT(...) \
  {                           \
    {128}, { __VA_ARGS__ }    \
  }
enum { BLE_STORE_MAX_BONDS = 9, BLE_HS_CONN_HANDLE_NONE = 0xFFFF, BLE_HS_FOREVER = INT32_MAX };
enum {
  BLE_HS_EAGAIN = 1,
  BLE_HS_EALREADY,
  BLE_HS_EINVAL,
  BLE_HS_EMSGSIZE,
  BLE_HS_ENOENT,
  BLE_HS_ENOMEM,
  BLE_HS_ENOTCONN
};
enum { BLE_HS_EBUSY = 15, BLE_HS_EREJECT, BLE_HS_ESTORE_CAP = 27, BLE_ERR_REM_USER_CONN_TERM = 0x13 };
enum {
  BLE_HS_IO_DISPLAY_ONLY,
  BLE_SM_PAIR_KEY_DIST_ENC,
  BLE_SM_PAIR_KEY_DIST_ID,
  BLE_SM_IOACT_DISP,
  BLE_SM_IOACT_OOB_SC = 5
};
enum { BLE_STORE_OBJ_TYPE_OUR_SEC = 1, BLE_STORE_OBJ_TYPE_PEER_SEC, BLE_GAP_SUBSCRIBE_REASON_TERM = 2 };
enum { BLE_GAP_REPEAT_PAIRING_RETRY = 1, BLE_GAP_REPEAT_PAIRING_IGNORE, BLE_GATT_SVC_TYPE_PRIMARY = 1 };
enum { BLE_HS_ADV_F_DISC_GEN = 2, BLE_HS_ADV_F_BREDR_UNSUP = 4, BLE_GAP_CONN_MODE_UND = 2, BLE_GAP_DISC_MODE_GEN = 2 };
enum { BLE_GATT_CHR_F_WRITE_NO_RSP = 4, BLE_GATT_CHR_F_WRITE = 8, BLE_GATT_CHR_F_NOTIFY = 0x10 };
enum { BLE_GATT_CHR_F_WRITE_ENC = 0x1000, BLE_GATT_CHR_F_WRITE_AUTHEN = 0x2000 };
enum { BLE_GATT_CHR_F_NOTIFY_INDICATE_ENC = 0x8000, BLE_GATT_CHR_F_NOTIFY_INDICATE_AUTHEN = 0x10000 };
enum { BLE_GAP_EVENT_CONNECT, BLE_GAP_EVENT_DISCONNECT, BLE_GAP_EVENT_ADV_COMPLETE = 9, BLE_GAP_EVENT_ENC_CHANGE };
enum { BLE_GAP_EVENT_PASSKEY_ACTION = 11, BLE_GAP_EVENT_NOTIFY_TX = 13, BLE_GAP_EVENT_SUBSCRIBE, BLE_GAP_EVENT_MTU };
enum { BLE_GAP_EVENT_REPEAT_PAIRING = 17 };

typedef struct {
  uint8_t type, val[6];
} ble_addr_t;
typedef struct {
  uint8_t type;
} ble_uuid_t;
typedef struct {
  ble_uuid_t u;
  uint8_t value[16];
} ble_uuid128_t;
struct os_mbuf;
struct ble_gatt_access_ctxt;
struct ble_gatt_chr_def {
  const ble_uuid_t *uuid;
  int (*access_cb)(uint16_t, uint16_t, struct ble_gatt_access_ctxt *, void *);
  uint32_t flags;
  uint16_t *val_handle;
};
struct ble_gatt_svc_def {
  uint8_t type;
  const ble_uuid_t *uuid;
  const struct ble_gatt_chr_def *characteristics;
};
struct ble_gap_conn_desc {
  struct {
    unsigned encrypted, authenticated, bonded;
  } sec_state;
  ble_addr_t peer_id_addr;
};
struct ble_gap_repeat_pairing {
  uint16_t conn_handle;
  uint8_t new_authenticated;
};
struct ble_gap_event {
  uint8_t type;
  union {
    struct {
      int status;
      uint16_t conn_handle;
    } connect, enc_change;
    struct {
      struct {
        uint8_t action;
      } params;
      uint16_t conn_handle;
    } passkey;
    struct {
      uint16_t conn_handle, attr_handle;
      uint8_t reason, cur_notify;
    } subscribe;
    struct ble_gap_repeat_pairing repeat_pairing;
  };
};
struct ble_hs_adv_fields {
  const ble_uuid128_t *uuids128;
  const uint8_t *name;
  uint8_t flags, num_uuids128, uuids128_is_complete, name_len, name_is_complete;
};
struct ble_gap_adv_params {
  uint8_t conn_mode, disc_mode;
  uint16_t itvl_min, itvl_max;
};
struct ble_sm_io {
  uint8_t action;
  uint32_t passkey;
};
struct ble_store_key_sec {
  ble_addr_t peer_addr;
};
struct ble_store_value_sec {
  ble_addr_t peer_addr;
  unsigned authenticated;
};
union ble_store_value {
  struct ble_store_value_sec sec;
};
typedef int ble_store_write_fn(int, const union ble_store_value *);
typedef int ble_gap_event_fn(struct ble_gap_event *, void *);
extern struct ble_hs_cfg {
  void (*sync_cb)(void), (*reset_cb)(int), *store_status_cb;
  ble_store_write_fn *store_write_cb;
  uint8_t sm_io_cap, sm_bonding, sm_mitm, sm_sc, sm_sc_only, sm_our_key_dist, sm_their_key_dist;
} ble_hs_cfg;

int nimble_port_init(void), nimble_port_deinit(void), nimble_port_stop(void), os_msys_num_free(void);
void nimble_port_run(void), ble_svc_gap_init(void), ble_svc_gatt_init(void);
int ble_svc_gap_device_name_set(const char *), ble_hs_id_infer_auto(int, uint8_t *);
const char *ble_svc_gap_device_name(void);
int ble_gatts_count_cfg(const struct ble_gatt_svc_def *), ble_gatts_add_svcs(const struct ble_gatt_svc_def *);
int ble_gap_adv_set_fields(const struct ble_hs_adv_fields *),
    ble_gap_adv_rsp_set_fields(const struct ble_hs_adv_fields *);
int ble_gap_adv_start(uint8_t, const ble_addr_t *, int32_t, const struct ble_gap_adv_params *, ble_gap_event_fn *,
                      void *);
int ble_gap_adv_active(void), ble_gap_adv_stop(void), ble_gap_conn_find(uint16_t, struct ble_gap_conn_desc *);
int ble_gap_terminate(uint16_t, uint8_t), ble_gap_security_initiate(uint16_t),
    ble_sm_inject_io(uint16_t, struct ble_sm_io *);
int ble_gap_unpair(const ble_addr_t *), ble_store_util_delete_peer(const ble_addr_t *);
int ble_store_util_bonded_peers(ble_addr_t *, int *, int);
int ble_store_read_our_sec(const struct ble_store_key_sec *, struct ble_store_value_sec *);
uint16_t ble_att_mtu(uint16_t);
struct os_mbuf *ble_hs_mbuf_from_flat(const void *, uint16_t);
int ble_gatts_notify_custom(uint16_t, uint16_t, struct os_mbuf *);
