// The keys of paired clients, which NimBLE keeps in NVS.

#include "xsmc.h"

#include <stdio.h>
#include <string.h>

#include "nvs_flash/include/nvs.h"
#include "p1-ble.h"

// As in NimBLE's ble_store_nvs.c.
#define NAMESPACE "nimble_bond"
#define MAX_BONDS MYNEWT_VAL(BLE_STORE_MAX_BONDS)

static ble_store_write_fn *write_to_store;
// Whether the present client has paired without a passkey.
static bool unproven;

void p1_bonds_format(const ble_addr_t *address, char *text) {
  const uint8_t *b = address->val;
  snprintf(text, P1_ADDRESS_BYTES, "%02X:%02X:%02X:%02X:%02X:%02X", b[5], b[4], b[3], b[2], b[1], b[0]);
}

// No setting makes NimBLE refuse a client that says it has no keyboard. It pairs without a passkey, and stores the keys
// before it reports them, under whatever address the client names. They would replace a real client's, or fill the
// store.
static int write_if_proven(int type, const union ble_store_value *value) {
  if (type == BLE_STORE_OBJ_TYPE_OUR_SEC || type == BLE_STORE_OBJ_TYPE_PEER_SEC) unproven = !value->sec.authenticated;
  return unproven ? BLE_HS_EREJECT : write_to_store(type, value);
}

// NimBLE puts its own callbacks back whenever it starts.
void p1_bonds_guard_store(void) {
  if (ble_hs_cfg.store_write_cb == write_if_proven) return;
  write_to_store = ble_hs_cfg.store_write_cb;
  ble_hs_cfg.store_write_cb = write_if_proven;
}

void p1_bonds_link_ended(void) { unproven = false; }

// NimBLE calls a link bonded even if its keys could not be stored.
bool p1_bonds_trust(const struct ble_gap_conn_desc *link) {
  struct ble_store_key_sec key = {.peer_addr = link->peer_id_addr};
  struct ble_store_value_sec stored;
  if (unproven || !link->sec_state.authenticated || !link->sec_state.bonded) return false;
  return ble_store_read_our_sec(&key, &stored) == 0 && stored.authenticated;
}

static int list(ble_addr_t *peers) {
  int count = 0;
  return ble_store_util_bonded_peers(peers, &count, MAX_BONDS) ? 0 : count;
}

// NimBLE only marks what it removes as erased, and the bytes stay readable.
static esp_err_t purge(bool everything) {
  nvs_handle_t handle;
  esp_err_t error = nvs_open(NAMESPACE, NVS_READWRITE_PURGE, &handle);
  if (error) return error;
  if (everything) error = nvs_erase_all(handle);
  if (!error) error = nvs_purge_all(handle);
  if (!error) error = nvs_commit(handle);
  nvs_close(handle);
  return error;
}

void p1_bonds_address(xsMachine *the) {
  ble_addr_t peers[MAX_BONDS];
  char text[P1_ADDRESS_BYTES];
  int index = xsmcToInteger(xsArg(0));
  if (index < 0 || index >= list(peers)) return;
  p1_bonds_format(&peers[index], text);
  xsmcSetString(xsResult, text);
}

void p1_bonds_remove(xsMachine *the) {
  ble_addr_t peers[MAX_BONDS];
  char text[P1_ADDRESS_BYTES];
  bool failed = false;
  for (int i = list(peers) - 1; i >= 0; i--) {
    p1_bonds_format(&peers[i], text);
    if (strcmp(text, xsmcToString(xsArg(0)))) continue;
    // NimBLE refuses while it advertises.
    if (ble_gap_adv_active()) ble_gap_adv_stop();
    // It finds the keys by way of another record, and does not report that it failed to remove them.
    ble_gap_unpair(&peers[i]);
    failed |= ble_store_util_delete_peer(&peers[i]) != 0;
  }
  esp_err_t error = failed ? ESP_FAIL : purge(false);
  if (error) xsmcSetString(xsResult, (char *)esp_err_to_name(error));
}

void p1_bonds_erase(xsMachine *the) {
  esp_err_t error = purge(true);
  if (error) xsmcSetString(xsResult, (char *)esp_err_to_name(error));
}
