/* A wait-free queue of equal-sized items from one producer thread to one consumer thread.
 *
 * Each side keeps its last sight of the other's index and looks again only when that runs out, so
 * the two cache lines seldom move between cores. Push and pop take the item size, which must be
 * the one given to init, so that the copy compiles to a move or two. */
#ifndef POOL_RING_H
#define POOL_RING_H

#include "pool/arena.h"

#include <stdalign.h>
#include <stdatomic.h>
#include <string.h>

typedef struct {
    alignas(CACHE_LINE_BYTES) atomic_size_t published;
    size_t index;
    size_t other_index;
    size_t slot_count;
    uint8_t *items;
} ring_end;

typedef struct {
    ring_end writer;
    ring_end reader;
} spsc_ring;

static inline void tn_ring_init(spsc_ring *ring, bump_arena *arena, size_t item_bytes,
                                size_t capacity)
{
    memset(ring, 0, sizeof *ring);
    /* One slot stays empty, which tells full from empty. */
    ring->writer.slot_count = ring->reader.slot_count = capacity + 1;
    ring->writer.items = ring->reader.items = tn_arena_take(arena, (capacity + 1) * item_bytes);
}

static inline size_t ring_following(const ring_end *end)
{
    return end->index + 1 == end->slot_count ? 0 : end->index + 1;
}

/* Returns false when the ring is full. Producer only. */
static inline bool tn_ring_push(spsc_ring *ring, const void *item, size_t item_bytes)
{
    ring_end *end = &ring->writer;
    size_t following = ring_following(end);
    if (following == end->other_index) {
        end->other_index = atomic_load_explicit(&ring->reader.published, memory_order_acquire);
        if (following == end->other_index)
            return false;
    }
    memcpy(end->items + end->index * item_bytes, item, item_bytes);
    end->index = following;
    atomic_store_explicit(&end->published, following, memory_order_release);
    return true;
}

/* Returns false when the ring is empty. Consumer only. */
static inline bool tn_ring_pop(spsc_ring *ring, void *item, size_t item_bytes)
{
    ring_end *end = &ring->reader;
    if (end->index == end->other_index) {
        end->other_index = atomic_load_explicit(&ring->writer.published, memory_order_acquire);
        if (end->index == end->other_index)
            return false;
    }
    memcpy(item, end->items + end->index * item_bytes, item_bytes);
    end->index = ring_following(end);
    atomic_store_explicit(&end->published, end->index, memory_order_release);
    return true;
}

#endif
