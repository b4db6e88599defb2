#pragma once

#include <stdbool.h>

#include "host/ble_hs.h"

// "AA:BB:CC:DD:EE:FF", and its end.
#define P1_ADDRESS_BYTES 18

// Of p1-bonds.c.
void p1_bonds_format(const ble_addr_t *address, char *text);
// On NimBLE's task, once it has started.
void p1_bonds_guard_store(void);
void p1_bonds_link_ended(void);
// Whether the link's keys came from a passkey, and are stored.
bool p1_bonds_trust(const struct ble_gap_conn_desc *link);
