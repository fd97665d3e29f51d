/* Slots of one size, with the free list threaded through the free slots. One thread owns a pool.
 *
 * A slot is first cut from its chunk only when the free list is empty. So the number ever cut is
 * the high-water mark, and take and release need no counter. */
#ifndef POOL_POOL_H
#define POOL_POOL_H

#include "pool/arena.h"
#include "pool/poison.h"

typedef struct pool_slot {
    struct pool_slot *next;
} pool_slot;

typedef struct pool_chunk {
    struct pool_chunk *next;
    uint8_t *uncut;
    uint8_t *end;
} pool_chunk;

typedef struct {
    pool_slot *free;
    size_t slot_bytes;
    pool_chunk *chunks;  /* Oldest first. */
    pool_chunk *cutting; /* The first chunk with slots never used, or the last. */
    size_t capacity;
    size_t high_water;
    size_t exhaustions; /* Takes that returned NULL. */
} fixed_pool;

/* Takes `slot_count` slots from `arena`. Slots are aligned to ARENA_ALIGNMENT, and to a cache line
 * if their size is a multiple of one. */
void tn_pool_init(fixed_pool *pool, bump_arena *arena, size_t slot_bytes, size_t slot_count);

/* An empty pool, to be given chunks. */
void tn_pool_init_empty(fixed_pool *pool, size_t slot_bytes);

/* The size of a chunk that adds `slot_count` slots. */
size_t tn_pool_chunk_bytes(const fixed_pool *pool, size_t slot_count);

/* Adds slots, for users with no upper bound. `memory` is aligned as malloc aligns. */
void tn_pool_add_chunk(fixed_pool *pool, void *memory, size_t bytes);

/* Ends a pool that began empty, handing each added chunk to `release`. */
void tn_pool_free_chunks(fixed_pool *pool, void (*release)(void *));

/* Walks the free list, so it is for tests and diagnostics. */
size_t tn_pool_in_use(const fixed_pool *pool);

/* The slow halves of take and release. */
void *tn_pool_cut_slot(fixed_pool *pool);
void tn_pool_check_release(const fixed_pool *pool, void *slot);

/* Returns NULL, and counts it, when no slot is free. */
static inline void *tn_pool_take(fixed_pool *pool)
{
    pool_slot *slot = pool->free;
    if (!slot)
        return tn_pool_cut_slot(pool);
    POOL_UNPOISON(slot, pool->slot_bytes);
    pool->free = slot->next;
    return slot;
}

/* A debug build aborts on a slot that is already free or is not this pool's. */
static inline void tn_pool_release(fixed_pool *pool, void *memory)
{
#ifndef NDEBUG
    tn_pool_check_release(pool, memory);
#endif
    pool_slot *slot = memory;
    slot->next = pool->free;
    pool->free = slot;
    POOL_POISON(slot, pool->slot_bytes);
}

#endif
