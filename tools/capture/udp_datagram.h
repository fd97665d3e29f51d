#ifndef CAPTURE_UDP_DATAGRAM_H
#define CAPTURE_UDP_DATAGRAM_H

#include "io/endpoint.h"
#include "util/bytes.h"

typedef struct {
    endpoint from;
    endpoint to;
} udp_flow;

/* A UDP payload, or one message of a TCP stream. */
typedef struct {
    udp_flow flow;
    int64_t time_us;
    byte_span payload;
    uint8_t channel; /* RTSP's, halved, so that RTP and its RTCP share one. */
    bool is_cut;     /* The capture holds only the start of it. */
    bool is_loose;   /* TCP with no known framing, of interest only for the SDP that it may hold. */
} udp_datagram;

/* The payload lasts only for the call. */
typedef void datagram_visitor(void *context, const udp_datagram *datagram);

static inline bool flow_equals(const udp_flow *a, const udp_flow *b)
{
    return endpoint_equals(&a->from, &b->from) && endpoint_equals(&a->to, &b->to);
}

static inline udp_flow flow_reversed(const udp_flow *flow)
{
    return (udp_flow){flow->to, flow->from};
}

static inline bool host_equals(const endpoint *a, const endpoint *b)
{
    return a->version == b->version && memcmp(a->address, b->address, sizeof a->address) == 0;
}

static inline uint32_t hash_step(uint32_t hash, uint32_t word)
{
    hash = (hash ^ word) * 0x9E3779B1U;
    return hash ^ hash >> 15;
}

static inline uint32_t flow_hash(const udp_flow *flow)
{
    uint32_t words[sizeof *flow / sizeof(uint32_t)];
    memcpy(words, flow, sizeof words);
    uint32_t hash = 0;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        hash = hash_step(hash, words[i]);
    return hash;
}

#endif
