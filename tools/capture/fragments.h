/* Joins IP fragments. A large SIP message, and with it the SDP, often comes in two. */
#ifndef CAPTURE_FRAGMENTS_H
#define CAPTURE_FRAGMENTS_H

#include "capture/udp_datagram.h"

enum { MAX_PARTIAL_DATAGRAMS = 64, MAX_IP_BYTES = 65536, FRAGMENT_UNIT = 8 };

typedef struct {
    uint32_t id;
    size_t offset;
    bool is_last;
    int64_t time_us;
} ip_fragment;

typedef struct {
    udp_flow hosts;
    uint32_t id;
    size_t size; /* 0 until the last fragment has come. */
    int64_t begun_us;
    uint8_t *bytes; /* MAX_IP_BYTES, and then a flag for each unit that is here. */
} partial_datagram;

/* Starts as zeros. A new datagram takes the place of the oldest. */
typedef struct {
    partial_datagram partials[MAX_PARTIAL_DATAGRAMS];
    size_t oldest;
} fragment_table;

/* Takes the fragment in `*body`. Returns true, with the whole in `*body`, once all are here. */
bool fragments_add(fragment_table *table, const udp_flow *hosts, ip_fragment fragment,
                   byte_span *body);

void fragments_free(fragment_table *table);

#endif
