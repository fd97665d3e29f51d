/* Slots of any size up to 64 KiB, from one budget of bytes. One thread owns a pool.
 *
 * The budget is cut into 64 pages. A few neighbouring pages make a slab, which is a fixed pool for
 * one class of sizes. An empty slab gives up its pages as soon as another class needs them, so
 * no order of sizes strands memory. Slabs do not move, so one in use can stand in a long one's way.
 *
 * Any set of pages is one word, so no search is longer than 64 steps. Of a class's slabs the lowest
 * with room is used, which keeps a pool that is mostly empty in one piece. */
#ifndef POOL_PAGED_POOL_H
#define POOL_PAGED_POOL_H

#include "pool/pool.h"

/* Classes are 16 bytes apart up to 256, and then eight to each doubling. */
enum { POOL_PAGES = 64, SIZE_CLASSES = 80, LARGEST_SLOT_BYTES = 1 << 16 };

typedef uint64_t page_set;

/* All but `first` are kept only in a slab's first page. */
typedef struct {
    pool_slot *free;
    uint32_t in_use;
    uint8_t size_class;
    uint8_t pages; /* 0 if no slab begins here. */
    uint8_t first; /* Of the slab that this page is in. */
} pool_page;

typedef struct {
    uint8_t *base;
    uint64_t page_reciprocal;
    uint32_t page_bytes;
    uint32_t last_opened; /* The class of the newest slab. */
    page_set free_pages;
    page_set with_room[SIZE_CLASSES]; /* The first pages of slabs that have a free slot. */
    pool_page pages[POOL_PAGES];
} paged_pool;

/* A budget of at least `bytes`, in which `count` slots of one size fit. */
size_t tn_paged_pool_budget(size_t bytes, size_t slot_bytes, size_t count);

/* Takes a budget of up to 2 GiB from `arena`. Slots are aligned to ARENA_ALIGNMENT. */
void tn_paged_pool_init(paged_pool *pool, bump_arena *arena, size_t bytes);

/* Whether slots that are no larger than `slot_bytes` could have `bytes` of whole pages. */
bool tn_paged_pool_has_room(paged_pool *pool, size_t slot_bytes, size_t bytes);

/* By sixteenths of the size, less one. */
extern const uint8_t tn_small_size_classes[128];

/* The slow halves of take and release. */
void *tn_paged_pool_take_slowly(paged_pool *pool, size_t size_class);
void tn_paged_pool_check_release(const paged_pool *pool, const void *slot);

static inline size_t paged_pool_bytes(const paged_pool *pool)
{
    return (size_t)POOL_PAGES * pool->page_bytes;
}

static inline size_t class_bytes(size_t size_class)
{
    return size_class < 8 ? (size_class + 1) * 16 : (size_class % 8 + 9) << (size_class / 8 + 3);
}

/* `bytes` is from 1 to LARGEST_SLOT_BYTES. A table is quicker than a logarithm. */
static inline size_t size_class_of(size_t bytes)
{
    size_t last = bytes - 1;
    size_t classes = 0;
    for (; last >= 16 * sizeof tn_small_size_classes; last /= 2)
        classes += 8;
    return classes + tn_small_size_classes[last / 16];
}

/* The size of the slots in the class of `bytes`. */
static inline size_t slot_bytes_for(size_t bytes)
{
    return class_bytes(size_class_of(bytes));
}

/* Multiplies, since dividing would take as long as all the rest of a release. */
enum { RECIPROCAL_BITS = 57 };

static inline size_t page_of(const paged_pool *pool, const void *slot)
{
    uint64_t offset = (uint64_t)((const uint8_t *)slot - pool->base);
    return (size_t)(offset * pool->page_reciprocal >> RECIPROCAL_BITS);
}

static inline size_t paged_pool_slot_bytes(const paged_pool *pool, const void *slot)
{
    return class_bytes(pool->pages[pool->pages[page_of(pool, slot)].first].size_class);
}

/* `size_class` has a slab with room. */
static inline void *take_from_class(paged_pool *pool, size_t size_class)
{
    page_set slabs = pool->with_room[size_class];
    pool_page *slab = &pool->pages[(unsigned)__builtin_ctzll(slabs)];
    pool_slot *slot = slab->free;
    POOL_UNPOISON(slot, class_bytes(size_class));
    slab->free = slot->next;
    slab->in_use++;
    /* Clears the lowest bit if the slab is now full, with no branch to guess. */
    pool->with_room[size_class] = slabs & (slabs - !slab->free);
    return slot;
}

/* Returns NULL when there is no room. `bytes` is from 1 to LARGEST_SLOT_BYTES. */
static inline void *tn_paged_pool_take(paged_pool *pool, size_t bytes)
{
    size_t size_class = size_class_of(bytes);
    return pool->with_room[size_class] ? take_from_class(pool, size_class)
                                       : tn_paged_pool_take_slowly(pool, size_class);
}

/* A debug build aborts on a slot that is not this pool's, or whose slab has none in use. */
static inline void tn_paged_pool_release(paged_pool *pool, void *memory)
{
#ifndef NDEBUG
    tn_paged_pool_check_release(pool, memory);
#endif
    size_t first = pool->pages[page_of(pool, memory)].first;
    pool_page *slab = &pool->pages[first];
    pool_slot *slot = memory;
    slot->next = slab->free;
    slab->free = slot;
    slab->in_use--;
    pool->with_room[slab->size_class] |= (page_set)1 << first;
    POOL_POISON(slot, class_bytes(slab->size_class));
}

#endif
