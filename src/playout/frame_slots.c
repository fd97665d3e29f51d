#include "playout/frame_supply.h"

/* The rings carry a frame's place in the pool. In any but a vast pool that takes two bytes. */
static bool is_vast(const frame_supply *supply)
{
    return supply->slots > (UINT16_MAX * ARENA_ALIGNMENT - 2 * CACHE_LINE_BYTES) / FRAME_SLOT_BYTES;
}

void tn_supply_init(frame_supply *supply, bump_arena *arena, size_t slots)
{
    supply->slots = slots;
    supply->base = tn_arena_take(arena, 0);
    size_t place_bytes = is_vast(supply) ? sizeof(uint32_t) : sizeof(uint16_t);
    tn_pool_init(&supply->pool, arena, FRAME_SLOT_BYTES, slots);
    tn_ring_init(&supply->arrivals, arena, place_bytes, slots);
    tn_ring_init(&supply->returns, arena, place_bytes, slots);
}

static void push_frame(const frame_supply *supply, spsc_ring *ring, const queued_frame *frame)
{
    uint32_t place = (uint32_t)((size_t)((const uint8_t *)frame - supply->base) / ARENA_ALIGNMENT);
    if (is_vast(supply))
        tn_ring_push(ring, &place, sizeof place);
    else
        tn_ring_push(ring, &(uint16_t){(uint16_t)place}, sizeof(uint16_t));
}

static queued_frame *pop_frame(const frame_supply *supply, spsc_ring *ring)
{
    uint32_t wide = 0;
    uint16_t narrow = 0;
    if (is_vast(supply) ? !tn_ring_pop(ring, &wide, sizeof wide)
                        : !tn_ring_pop(ring, &narrow, sizeof narrow))
        return NULL;
    return (queued_frame *)(supply->base + (size_t)(wide + narrow) * ARENA_ALIGNMENT);
}

static void free_slots(frame_supply *supply, queued_frame *frame)
{
    frame_piece *piece = piece_after(frame, frame->more);
    supply->out -= slots_for(frame->size);
    tn_pool_release(&supply->pool, frame);
    while (piece) {
        frame_piece *next = piece_after(piece, piece->more);
        tn_pool_release(&supply->pool, piece);
        piece = next;
    }
}

size_t tn_supply_reclaim(frame_supply *supply)
{
    for (queued_frame *frame = NULL; (frame = pop_frame(supply, &supply->returns));)
        free_slots(supply, frame);
    return supply->slots - supply->out;
}

/* Slots that have been used before come first, so that the high-water mark means something. */
static bool has_room(frame_supply *supply, size_t count)
{
    if (supply->out + count <= supply->pool.high_water)
        return true;
    if (tn_supply_reclaim(supply) < count) {
        shared_add(&supply->exhaustions, 1);
        return false;
    }
    shared_set(&supply->high_water,
               (int64_t)max_size(supply->pool.high_water, supply->out + count));
    return true;
}

static queued_frame *make_chain(frame_supply *supply, size_t count)
{
    if (!has_room(supply, count))
        return NULL;
    supply->out += count;
    queued_frame *frame = tn_pool_take(&supply->pool);
    const char *slot = (const char *)frame;
    int32_t *link = &frame->more;
    while (--count > 0) {
        frame_piece *piece = tn_pool_take(&supply->pool);
        *link = (int32_t)((const char *)piece - slot);
        slot = (const char *)piece;
        link = &piece->more;
    }
    *link = 0;
    return frame;
}

queued_frame *tn_supply_take(frame_supply *supply, size_t payload_bytes)
{
    size_t count = slots_for(payload_bytes);
    /* A stream's frames are mostly of one length, so a chain that has come home is used as it is.
     */
    queued_frame *frame = pop_frame(supply, &supply->returns);
    if (!frame || slots_for(frame->size) != count) {
        if (frame)
            free_slots(supply, frame);
        frame = make_chain(supply, count);
        if (!frame)
            return NULL;
    }
    frame->size = (uint16_t)payload_bytes;
    shared_add(&supply->taken, (int64_t)count);
    return frame;
}

void tn_supply_release(frame_supply *supply, queued_frame *frame)
{
    shared_add(&supply->released, (int64_t)slots_for(frame->size));
    free_slots(supply, frame);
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
    shared_add(&supply->sent_back, (int64_t)slots_for(frame->size));
    push_frame(supply, &supply->returns, frame);
}
