#ifndef CAPTURE_UDP_DATAGRAM_H
#define CAPTURE_UDP_DATAGRAM_H

#include "io/endpoint.h"
#include "util/bytes.h"

typedef struct {
    endpoint from;
    endpoint to;
} udp_flow;

typedef struct {
    udp_flow flow;
    int64_t time_us;
    byte_span payload;
    bool is_cut; /* The capture holds only the start of it. */
    bool is_tcp; /* A segment, of interest only for the SDP that it may hold. */
} udp_datagram;

static inline bool flow_equals(const udp_flow *a, const udp_flow *b)
{
    return endpoint_equals(&a->from, &b->from) && endpoint_equals(&a->to, &b->to);
}

#endif
