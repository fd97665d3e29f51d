/* Puts TCP segments back in order. A message has the time at which its receiver could first have
 * read it, so a retransmission shows as the stall that it was. */
#ifndef CAPTURE_TCP_STREAMS_H
#define CAPTURE_TCP_STREAMS_H

#include "capture/udp_datagram.h"

enum { MAX_TCP_STREAMS = 4096, MAX_TCP_HELD_SEGMENTS = 1024, MAX_TCP_TOTAL_MB = 64 };

typedef struct tcp_table tcp_table;

tcp_table *tcp_table_create(datagram_visitor *visit, void *context);

/* The payload of `packet` starts with the TCP header. */
void tcp_table_add(tcp_table *table, const udp_datagram *packet);

/* Visits what waits behind holes, and frees the table. Returns how often a limit cost data. */
uint64_t tcp_table_finish(tcp_table *table);

#endif
