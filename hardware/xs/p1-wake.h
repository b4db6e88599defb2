#pragma once

// The sources of news, as in poller.ts. Those below P1_SOCKETS are the sockets' slots.
enum { P1_SOCKETS = 24, P1_METER_PORT, P1_WIFI, P1_BUTTON, P1_CONSOLE, P1_BLUETOOTH };

// From any task, and never waits. P1_SOCKETS says that some socket may be ready.
void p1_wake(int source);
// From an interrupt that does not run while flash is written.
void p1_wake_from_interrupt(int source);
// From the script's task: a socket may be ready by then, with nothing to announce it.
void p1_look_within(int ms);

// Of p1-sockets.c. Bit n is set if slot n has news.
int p1_sockets_ready(void);
