#include "pool/paged_pool.h"

#include <stdlib.h>

/* A slab is made longer by up to this many pages, until its slots leave little of it over. While
 * sizes vary, many slabs are part empty, so short ones waste less. */
enum { MOST_EXTRA_PAGES = 4, STEADY_WASTE_DIVISOR = 16, VARIED_WASTE_DIVISOR = 4 };

#define TWICE(c) c, c
#define FOUR_TIMES(c) TWICE(c), TWICE(c)
#define EIGHT_TIMES(c) FOUR_TIMES(c), FOUR_TIMES(c)
#define ONCE(c) c
#define EIGHT_FROM(c, times)                                                                       \
    times(c), times((c) + 1), times((c) + 2), times((c) + 3), times((c) + 4), times((c) + 5),      \
        times((c) + 6), times((c) + 7)

const uint8_t tn_small_size_classes[128] = {EIGHT_FROM(0, ONCE), EIGHT_FROM(8, ONCE),
                                            EIGHT_FROM(16, TWICE), EIGHT_FROM(24, FOUR_TIMES),
                                            EIGHT_FROM(32, EIGHT_TIMES)};

static size_t fewest_pages(size_t page_bytes, size_t slot_bytes)
{
    return (slot_bytes + page_bytes - 1) / page_bytes;
}

/* How many pages to give a slab, of at most `room`. 0 if that is too few. */
static size_t slab_pages(size_t page_bytes, size_t slot_bytes, size_t room, bool is_steady)
{
    size_t divisor = is_steady ? STEADY_WASTE_DIVISOR : VARIED_WASTE_DIVISOR;
    size_t fewest = fewest_pages(page_bytes, slot_bytes);
    size_t best = 0;
    uint64_t best_waste = 0;
    for (size_t pages = fewest; pages <= fewest + MOST_EXTRA_PAGES && pages <= room; pages++) {
        uint64_t waste = pages * page_bytes % slot_bytes;
        if (waste <= pages * page_bytes / divisor)
            return pages;
        if (best == 0 || waste * best < best_waste * pages) {
            best = pages;
            best_waste = waste;
        }
    }
    return best;
}

static size_t slots_that_fit(size_t page_bytes, size_t slot_bytes)
{
    size_t slots = 0;
    size_t pages = 0;
    for (size_t room = POOL_PAGES; (pages = slab_pages(page_bytes, slot_bytes, room, slots > 0));
         room -= pages)
        slots += pages * page_bytes / slot_bytes;
    return slots;
}

static size_t page_bytes_for(size_t bytes)
{
    return align_up(bytes / POOL_PAGES + (bytes % POOL_PAGES > 0 || bytes == 0), ARENA_ALIGNMENT);
}

size_t tn_paged_pool_budget(size_t bytes, size_t slot_bytes, size_t count)
{
    slot_bytes = slot_bytes_for(slot_bytes);
    size_t page_bytes = page_bytes_for(bytes > count * slot_bytes ? bytes : count * slot_bytes);
    while (slots_that_fit(page_bytes, slot_bytes) < count)
        page_bytes += ARENA_ALIGNMENT;
    return POOL_PAGES * page_bytes;
}

void tn_paged_pool_init(paged_pool *pool, bump_arena *arena, size_t bytes)
{
    size_t page_bytes = page_bytes_for(bytes);
    *pool = (paged_pool){
        .base = tn_arena_take_aligned(arena, POOL_PAGES * page_bytes, CACHE_LINE_BYTES),
        .page_reciprocal = ((uint64_t)1 << RECIPROCAL_BITS) / page_bytes + 1,
        .page_bytes = (uint32_t)page_bytes,
        .last_opened = SIZE_CLASSES,
        .free_pages = UINT64_MAX};
    if (pool->base)
        POOL_POISON(pool->base, paged_pool_bytes(pool));
}

static page_set run_of(size_t first, size_t pages)
{
    return UINT64_MAX >> (POOL_PAGES - pages) << first;
}

/* The pages at which `pages` free ones begin. */
static page_set run_starts(page_set free_pages, size_t pages)
{
    page_set starts = pages <= POOL_PAGES ? free_pages : 0;
    for (size_t i = 1; starts && i < pages; i++)
        starts &= free_pages >> i;
    return starts;
}

static size_t longest_run(page_set pages)
{
    size_t length = 0;
    for (; pages; pages &= pages >> 1)
        length++;
    return length;
}

static void free_empty_slabs(paged_pool *pool)
{
    for (size_t first = 0; first < POOL_PAGES; first++) {
        pool_page *slab = &pool->pages[first];
        if (slab->pages == 0 || slab->in_use > 0)
            continue;
        pool->with_room[slab->size_class] &= ~run_of(first, 1);
        pool->free_pages |= run_of(first, slab->pages);
        slab->pages = 0;
    }
    if (pool->free_pages == UINT64_MAX)
        pool->last_opened = SIZE_CLASSES;
}

static pool_slot *link_slots(uint8_t *memory, size_t slot_bytes, size_t count)
{
    pool_slot *first = NULL;
    while (count-- > 0) {
        pool_slot *slot = (pool_slot *)(memory + count * slot_bytes);
        POOL_UNPOISON(slot, sizeof *slot);
        slot->next = first;
        POOL_POISON(slot, sizeof *slot);
        first = slot;
    }
    return first;
}

static void open_slab(paged_pool *pool, size_t size_class, size_t pages)
{
    size_t first = (size_t)__builtin_ctzll(run_starts(pool->free_pages, pages));
    size_t slot_bytes = class_bytes(size_class);
    pool->pages[first] =
        (pool_page){.free = link_slots(pool->base + first * pool->page_bytes, slot_bytes,
                                       pages * pool->page_bytes / slot_bytes),
                    .size_class = (uint8_t)size_class,
                    .pages = (uint8_t)pages};
    for (size_t i = first; i < first + pages; i++)
        pool->pages[i].first = (uint8_t)first;
    pool->free_pages &= ~run_of(first, pages);
    pool->last_opened = (uint32_t)size_class;
    pool->with_room[size_class] = run_of(first, 1);
}

void *tn_paged_pool_take_slowly(paged_pool *pool, size_t size_class)
{
    size_t slot_bytes = class_bytes(size_class);
    bool is_steady = size_class == pool->last_opened;
    size_t pages = slab_pages(pool->page_bytes, slot_bytes, POOL_PAGES, is_steady);
    /* A long slab beside an empty one could split what is left. */
    if (pages > POOL_PAGES / 8 || !run_starts(pool->free_pages, pages)) {
        free_empty_slabs(pool);
        pages = slab_pages(pool->page_bytes, slot_bytes, longest_run(pool->free_pages), is_steady);
    }
    if (pages > 0)
        open_slab(pool, size_class, pages);
    /* With no page left, a larger slot will do. */
    for (; size_class < SIZE_CLASSES; size_class++)
        if (pool->with_room[size_class])
            return take_from_class(pool, size_class);
    return NULL;
}

static size_t bytes_in_runs(const paged_pool *pool, size_t pages)
{
    size_t runs = 0;
    for (page_set starts = run_starts(pool->free_pages, pages); starts; runs++)
        starts &= ~run_of((size_t)__builtin_ctzll(starts), pages);
    return runs * pages * pool->page_bytes;
}

bool tn_paged_pool_has_room(paged_pool *pool, size_t slot_bytes, size_t bytes)
{
    size_t pages = fewest_pages(pool->page_bytes, slot_bytes_for(slot_bytes));
    if (bytes_in_runs(pool, pages) >= bytes)
        return true;
    free_empty_slabs(pool);
    return bytes_in_runs(pool, pages) >= bytes;
}

void tn_paged_pool_check_release(const paged_pool *pool, const void *slot)
{
    size_t offset = (size_t)((uintptr_t)slot - (uintptr_t)pool->base);
    if (offset >= paged_pool_bytes(pool))
        abort();
    size_t first = pool->pages[page_of(pool, slot)].first;
    const pool_page *slab = &pool->pages[first];
    if (slab->pages == 0 || slab->in_use == 0 ||
        (offset - first * pool->page_bytes) % class_bytes(slab->size_class) != 0)
        abort();
}
