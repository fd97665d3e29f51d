/* UDP sockets, over IPv4 or IPv6. */
#ifndef IO_UDP_H
#define IO_UDP_H

#include "io/endpoint.h"

#include <sys/types.h>

enum { UDP_MAX_BYTES = 65536 };

/* Reads ADDR:PORT, [ADDR]:PORT, or a port alone for 127.0.0.1. Failures name `option`. */
endpoint udp_resolve(const char *option, const char *text);

bool udp_is_multicast(const endpoint *place);

/* The index of the interface that --interface names for `group`. Without a name it is 0, which
 * leaves the choice to the routing table. */
unsigned udp_interface(const char *name, const endpoint *group);

/* Returns a socket that does not block, or -1 with errno set. Port 0 picks a free one, and `local`
 * is updated. A multicast group is joined on `interface`. */
int udp_try_listen(endpoint *local, unsigned interface);

/* The same, but fails with a message. */
int udp_listen(endpoint *local, unsigned interface);

/* A socket from which to reach `peer`, through `interface` if that is a group. */
int udp_open_towards(const endpoint *peer, unsigned interface);

/* Returns the size, or -1 if nothing is waiting. The time is the kernel's if it has one, on the
 * clock of system_now_us. */
ssize_t udp_receive(int socket, void *bytes, size_t capacity, endpoint *from, int64_t *arrival_us);

/* Returns false, with errno set, if the datagram did not leave. */
bool udp_send(int socket, const void *bytes, size_t size, const endpoint *to);

/* Waits until one of up to four sockets has something, or `until_us`. Negative ones are skipped. */
void udp_wait(const int *sockets, size_t count, int64_t until_us);

#endif
