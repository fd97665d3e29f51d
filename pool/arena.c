#include "pool/arena.h"

#include <string.h>

void tn_arena_init(bump_arena *arena, void *memory, size_t bytes)
{
    size_t address = (size_t)(uintptr_t)memory;
    size_t skipped = align_up(address, CACHE_LINE_BYTES) - address;
    if (skipped > bytes)
        skipped = bytes;
    memset(memory, 0, bytes);
    *arena = (bump_arena){.base = (uint8_t *)memory + skipped, .capacity = bytes - skipped};
    tn_arena_reset(arena);
}

size_t tn_arena_bytes_needed(const bump_arena *measured)
{
    return measured->used + ARENA_RED_ZONE_BYTES + CACHE_LINE_BYTES - 1;
}

void tn_arena_retire(const bump_arena *arena)
{
    POOL_UNPOISON(arena->base, arena->capacity);
}
