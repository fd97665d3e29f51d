#include "netsim/link.h"

#include <stdlib.h>
#include <string.h>

enum { FIRST_CHUNK_SLOTS = 64 };

void netsim_link_init(netsim_link *link, const netsim_conditions *conditions, uint64_t seed,
                      size_t max_bytes)
{
    *link = (netsim_link){.max_bytes = max_bytes};
    netsim_model_init(&link->model, conditions, seed);
    tn_pool_init_empty(&link->pool, sizeof(netsim_datagram) + max_bytes);
}

void netsim_link_free(netsim_link *link)
{
    tn_pool_free_chunks(&link->pool, free);
    free(link->heap);
    *link = (netsim_link){0};
}

static bool grow(netsim_link *link)
{
    size_t more = link->pool.capacity ? link->pool.capacity : FIRST_CHUNK_SLOTS;
    if (link->pool.capacity + more > NETSIM_MAX_IN_FLIGHT)
        return false;
    /* A chunk that happens to be well aligned yields a slot more. */
    netsim_datagram **heap =
        realloc(link->heap, (link->pool.capacity + more + 2) * sizeof(netsim_datagram *));
    if (!heap)
        return false;
    link->heap = heap;
    size_t bytes = tn_pool_chunk_bytes(&link->pool, more);
    void *chunk = malloc(bytes);
    if (!chunk)
        return false;
    tn_pool_add_chunk(&link->pool, chunk, bytes);
    return true;
}

static bool is_before(const netsim_datagram *a, const netsim_datagram *b)
{
    return a->arrival_us != b->arrival_us ? a->arrival_us < b->arrival_us : a->order < b->order;
}

static bool enqueue(netsim_link *link, const void *bytes, size_t size, int64_t arrival_us)
{
    if (size > link->max_bytes || (link->count == link->pool.capacity && !grow(link)))
        return false;
    netsim_datagram *datagram = tn_pool_take(&link->pool);
    datagram->arrival_us = arrival_us;
    datagram->order = link->copies++;
    datagram->size = size;
    memcpy(datagram->bytes, bytes, size);
    size_t at = link->count++;
    for (; at > 0 && is_before(datagram, link->heap[(at - 1) / 2]); at = (at - 1) / 2)
        link->heap[at] = link->heap[(at - 1) / 2];
    link->heap[at] = datagram;
    return true;
}

void netsim_link_send(netsim_link *link, const void *bytes, size_t size, int64_t now_us)
{
    int64_t arrivals_us[2];
    size_t copies = netsim_model_carry(&link->model, now_us, arrivals_us);
    link->sent++;
    if (copies == 0 || !enqueue(link, bytes, size, arrivals_us[0]))
        link->dropped++;
    else if (copies == 2)
        enqueue(link, bytes, size, arrivals_us[1]);
}

void netsim_link_pop(netsim_link *link)
{
    netsim_datagram *first = link->heap[0];
    netsim_datagram *last = link->heap[--link->count];
    size_t at = 0;
    for (size_t child = 1; child < link->count; at = child, child = 2 * at + 1) {
        if (child + 1 < link->count && is_before(link->heap[child + 1], link->heap[child]))
            child++;
        if (!is_before(link->heap[child], last))
            break;
        link->heap[at] = link->heap[child];
    }
    link->heap[at] = last;
    tn_pool_release(&link->pool, first);
}
