#include "playout/frame_supply.h"

/* The frames of one packet may each open a page for a class of their own. */
enum { SPARE_PAGES = 8, PACKET_OVERHEAD_BYTES = MAX_FRAMES_PER_PAYLOAD * LEAST_FRAME_BYTES };

/* The rings carry a frame's place in the pool. In any but a vast pool that takes two bytes. */
static bool is_vast(const frame_supply *supply)
{
    return supply->bytes > (size_t)UINT16_MAX * ARENA_ALIGNMENT;
}

void tn_supply_init(frame_supply *supply, bump_arena *arena, size_t bytes)
{
    tn_paged_pool_init(&supply->pool, arena, bytes);
    supply->bytes = paged_pool_bytes(&supply->pool);
    supply->base = supply->pool.base;
    size_t place_bytes = is_vast(supply) ? sizeof(uint32_t) : sizeof(uint16_t);
    tn_ring_init(&supply->arrivals, arena, place_bytes, supply->bytes / LEAST_FRAME_BYTES);
    tn_ring_init(&supply->returns, arena, place_bytes, supply->bytes / LEAST_FRAME_BYTES);
}

static inline void push_frame(const frame_supply *supply, spsc_ring *ring,
                              const queued_frame *frame)
{
    uint32_t place = (uint32_t)((size_t)((const uint8_t *)frame - supply->base) / ARENA_ALIGNMENT);
    if (is_vast(supply))
        tn_ring_push(ring, &place, sizeof place);
    else
        tn_ring_push(ring, &(uint16_t){(uint16_t)place}, sizeof(uint16_t));
}

static inline queued_frame *pop_frame(const frame_supply *supply, spsc_ring *ring)
{
    uint32_t wide = 0;
    uint16_t narrow = 0;
    if (is_vast(supply) ? !tn_ring_pop(ring, &wide, sizeof wide)
                        : !tn_ring_pop(ring, &narrow, sizeof narrow))
        return NULL;
    return (queued_frame *)(supply->base + (size_t)(wide + narrow) * ARENA_ALIGNMENT);
}

static void take_back(frame_supply *supply, queued_frame *frame)
{
    supply->reclaimed += (int64_t)frame_bytes(frame->size);
    tn_paged_pool_release(&supply->pool, frame);
}

static queued_frame *take_new(frame_supply *supply, size_t bytes)
{
    queued_frame *frame =
        bytes <= LARGEST_SLOT_BYTES ? tn_paged_pool_take(&supply->pool, bytes) : NULL;
    int64_t out = shared_get(&supply->taken) + (int64_t)bytes - supply->reclaimed;
    if (!frame)
        shared_add(&supply->exhaustions, 1);
    else if (out > shared_get(&supply->high_water))
        shared_set(&supply->high_water, out);
    return frame;
}

/* A slot that has come home is still in the cache, so it is the best to use. But what a stall left
 * scattered must gather at the pool's start again, and only there may slots be too large. */
static bool can_use_again(const frame_supply *supply, const queued_frame *frame, size_t bytes)
{
    size_t place = (size_t)((const uint8_t *)frame - supply->base);
    size_t out = (size_t)(shared_get(&supply->taken) - supply->reclaimed);
    if (frame_bytes(frame->size) == bytes && place < 2 * out)
        return true;
    return place < supply->bytes / 4 && out < supply->bytes / 8 &&
           bytes <= paged_pool_slot_bytes(&supply->pool, frame);
}

queued_frame *tn_supply_take(frame_supply *supply, size_t payload_bytes)
{
    size_t bytes = frame_bytes(payload_bytes);
    queued_frame *frame = pop_frame(supply, &supply->returns);
    if (frame && can_use_again(supply, frame, bytes)) {
        supply->reclaimed += (int64_t)frame_bytes(frame->size);
    } else {
        /* All that has come home goes back first, so that the high-water mark means something. */
        for (; frame; frame = pop_frame(supply, &supply->returns))
            take_back(supply, frame);
        frame = take_new(supply, bytes);
        if (!frame)
            return NULL;
    }
    frame->size = (uint16_t)payload_bytes;
    shared_add(&supply->taken, (int64_t)bytes);
    return frame;
}

void tn_supply_release(frame_supply *supply, queued_frame *frame)
{
    shared_add(&supply->taken, -(int64_t)frame_bytes(frame->size));
    tn_paged_pool_release(&supply->pool, frame);
}

void tn_supply_send(frame_supply *supply, queued_frame *frame)
{
    push_frame(supply, &supply->arrivals, frame);
}

queued_frame *tn_supply_receive(frame_supply *supply)
{
    return pop_frame(supply, &supply->arrivals);
}

void tn_supply_send_back(frame_supply *supply, queued_frame *frame)
{
    shared_add(&supply->sent_back, (int64_t)frame_bytes(frame->size));
    push_frame(supply, &supply->returns, frame);
}

bool tn_supply_has_room(frame_supply *supply, size_t packet_bytes)
{
    for (queued_frame *frame = NULL; (frame = pop_frame(supply, &supply->returns));)
        take_back(supply, frame);
    size_t largest = frame_bytes(min_size(packet_bytes, TENUTO_MAX_CODED_FRAME_BYTES));
    return tn_paged_pool_has_room(&supply->pool, largest,
                                  2 * packet_bytes + PACKET_OVERHEAD_BYTES +
                                      (size_t)SPARE_PAGES * supply->pool.page_bytes);
}

size_t tn_supply_with_room(size_t bytes)
{
    return (bytes + 2 * (size_t)PACKET_OVERHEAD_BYTES) / (POOL_PAGES - 2 * SPARE_PAGES) *
           POOL_PAGES;
}
