#include "pool/pool.h"

#include <stdlib.h>
#include <string.h>

/* Written after the link of a free slot in debug builds. Live data may match it by chance, so a
 * match only prompts a walk of the free list. */
static const uint64_t FREE_MARK = 0xF4EE5107F4EE5107U;

static uint8_t *first_slot(const pool_chunk *chunk)
{
    size_t address = (size_t)(uintptr_t)chunk;
    size_t offset = align_up(address + sizeof *chunk, CACHE_LINE_BYTES) - address;
    return (uint8_t *)chunk + offset;
}

void tn_pool_init_empty(fixed_pool *pool, size_t slot_bytes)
{
    *pool = (fixed_pool){.slot_bytes = align_up(slot_bytes ? slot_bytes : 1, ARENA_ALIGNMENT)};
}

void tn_pool_init(fixed_pool *pool, bump_arena *arena, size_t slot_bytes, size_t slot_count)
{
    tn_pool_init_empty(pool, slot_bytes);
    size_t bytes = CACHE_LINE_BYTES + slot_count * pool->slot_bytes;
    void *memory = tn_arena_take_aligned(arena, bytes, CACHE_LINE_BYTES);
    if (memory)
        tn_pool_add_chunk(pool, memory, bytes);
}

size_t tn_pool_chunk_bytes(const fixed_pool *pool, size_t slot_count)
{
    return sizeof(pool_chunk) + CACHE_LINE_BYTES + slot_count * pool->slot_bytes;
}

void tn_pool_add_chunk(fixed_pool *pool, void *memory, size_t bytes)
{
    pool_chunk *chunk = memory;
    uint8_t *slots = first_slot(chunk);
    size_t header_bytes = (size_t)(slots - (uint8_t *)memory);
    if (bytes < header_bytes)
        return;
    size_t count = (bytes - header_bytes) / pool->slot_bytes;
    *chunk = (pool_chunk){.uncut = slots, .end = slots + count * pool->slot_bytes};
    POOL_POISON(slots, count * pool->slot_bytes);

    pool_chunk **link = pool->cutting ? &pool->cutting->next : &pool->chunks;
    while (*link)
        link = &(*link)->next;
    *link = chunk;
    if (!pool->cutting)
        pool->cutting = chunk;
    pool->capacity += count;
}

void tn_pool_free_chunks(fixed_pool *pool, void (*release)(void *))
{
    for (pool_chunk *chunk = pool->chunks, *next = NULL; chunk; chunk = next) {
        next = chunk->next;
        release(chunk);
    }
    *pool = (fixed_pool){.slot_bytes = pool->slot_bytes};
}

void *tn_pool_cut_slot(fixed_pool *pool)
{
    if (pool->high_water == pool->capacity) {
        pool->exhaustions++;
        return NULL;
    }
    while (pool->cutting->uncut == pool->cutting->end)
        pool->cutting = pool->cutting->next;
    uint8_t *slot = pool->cutting->uncut;
    pool->cutting->uncut += pool->slot_bytes;
    pool->high_water++;
    POOL_UNPOISON(slot, pool->slot_bytes);
    return slot;
}

static const pool_slot *next_free(const pool_slot *slot)
{
    POOL_UNPOISON(slot, sizeof *slot);
    const pool_slot *next = slot->next;
    POOL_POISON(slot, sizeof *slot);
    return next;
}

size_t tn_pool_in_use(const fixed_pool *pool)
{
    size_t in_use = pool->high_water;
    for (const pool_slot *slot = pool->free; slot; slot = next_free(slot))
        in_use--;
    return in_use;
}

static bool was_cut_here(const fixed_pool *pool, const void *slot)
{
    uintptr_t address = (uintptr_t)slot;
    for (const pool_chunk *chunk = pool->chunks; chunk; chunk = chunk->next) {
        uintptr_t first = (uintptr_t)first_slot(chunk);
        if (address >= first && address < (uintptr_t)chunk->uncut)
            return (address - first) % pool->slot_bytes == 0;
    }
    return false;
}

static bool is_on_free_list(const fixed_pool *pool, const void *wanted)
{
    for (const pool_slot *slot = pool->free; slot; slot = next_free(slot))
        if (slot == wanted)
            return true;
    return false;
}

void tn_pool_check_release(const fixed_pool *pool, void *slot)
{
    if (!was_cut_here(pool, slot))
        abort();
    uint8_t *mark = (uint8_t *)slot + sizeof(pool_slot);
    POOL_UNPOISON(slot, ARENA_ALIGNMENT);
    if (memcmp(mark, &FREE_MARK, sizeof FREE_MARK) == 0 && is_on_free_list(pool, slot))
        abort();
    memcpy(mark, &FREE_MARK, sizeof FREE_MARK);
}
