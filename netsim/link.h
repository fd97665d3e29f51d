/* One direction of a simulated network: a model, and the datagrams in flight. */
#ifndef NETSIM_LINK_H
#define NETSIM_LINK_H

#include "netsim/model.h"
#include "pool/pool.h"

/* Past this much in flight a link drops, as a full router does. */
enum { NETSIM_MAX_IN_FLIGHT = 65536 };

#define NETSIM_NEVER INT64_MAX

typedef struct {
    int64_t arrival_us;
    uint64_t order; /* Settles ties, so that a burst keeps its order. */
    size_t size;
    uint8_t bytes[];
} netsim_datagram;

typedef struct {
    netsim_model model;
    fixed_pool pool;
    netsim_datagram **heap; /* The earliest arrival first. */
    size_t count;
    size_t max_bytes;
    uint64_t sent;
    uint64_t dropped;
    uint64_t copies;
} netsim_link;

void netsim_link_init(netsim_link *link, const netsim_conditions *conditions, uint64_t seed,
                      size_t max_bytes);
void netsim_link_free(netsim_link *link);

/* A datagram over `max_bytes`, or with no room, is dropped. */
void netsim_link_send(netsim_link *link, const void *bytes, size_t size, int64_t now_us);

static inline int64_t netsim_link_next_us(const netsim_link *link)
{
    return link->count ? link->heap[0]->arrival_us : NETSIM_NEVER;
}

/* The next datagram to arrive. There must be one. */
static inline const netsim_datagram *netsim_link_peek(const netsim_link *link)
{
    return link->heap[0];
}

void netsim_link_pop(netsim_link *link);

#endif
