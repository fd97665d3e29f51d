/* A bump allocator over one block. Nothing is given back singly.
 *
 * An arena with no memory only measures: every take returns NULL and adds to `used`. Running the
 * same set-up code first on such an arena tells how large the real one must be. */
#ifndef POOL_ARENA_H
#define POOL_ARENA_H

#include "pool/poison.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { ARENA_ALIGNMENT = 16, CACHE_LINE_BYTES = 64 };

/* Left before each block, so that AddressSanitizer sees one overrun the next. */
#ifdef POOL_ASAN
enum { ARENA_RED_ZONE_BYTES = 64 };
#else
enum { ARENA_RED_ZONE_BYTES = 0 };
#endif

typedef struct {
    uint8_t *base;
    size_t capacity;
    size_t used;
} bump_arena;

#define ARENA_MEASURING ((bump_arena){NULL, 0, 0})

/* Zeroes `memory`, which also faults its pages in, and starts at its first cache line. */
void tn_arena_init(bump_arena *arena, void *memory, size_t bytes);

/* The size of a block, aligned or not, that holds all that was taken from `measured`. */
size_t tn_arena_bytes_needed(const bump_arena *measured);

/* Hands a block back to its owner, lifting the poison that it and its pools left. */
void tn_arena_retire(const bump_arena *arena);

/* `alignment` is a power of two. */
static inline size_t align_up(size_t bytes, size_t alignment)
{
    return (bytes + alignment - 1) & ~(alignment - 1);
}

static inline bool tn_arena_is_measuring(const bump_arena *arena)
{
    return arena->base == NULL;
}

/* Returns NULL when there is no room. `alignment` is a power of two up to a cache line. */
static inline void *tn_arena_take_aligned(bump_arena *arena, size_t bytes, size_t alignment)
{
    size_t start = align_up(arena->used + ARENA_RED_ZONE_BYTES, alignment);
    if (tn_arena_is_measuring(arena)) {
        arena->used = start + bytes;
        return NULL;
    }
    if (start > arena->capacity || bytes > arena->capacity - start)
        return NULL;
    arena->used = start + bytes;
    POOL_UNPOISON(arena->base + start, bytes);
    return arena->base + start;
}

static inline void *tn_arena_take(bump_arena *arena, size_t bytes)
{
    return tn_arena_take_aligned(arena, bytes, ARENA_ALIGNMENT);
}

/* Releases everything at once. The memory is not zeroed again. */
static inline void tn_arena_reset(bump_arena *arena)
{
    POOL_POISON(arena->base, arena->capacity);
    arena->used = 0;
}

#endif
