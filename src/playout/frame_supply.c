#include "playout/frame_supply.h"

void tn_supply_init(frame_supply *supply, bump_arena *arena, const size_class_plan *plans,
                    size_t count)
{
    size_class_plan with_headers[MAX_SIZE_CLASSES] = {0};
    supply->slots = 0;
    for (size_t i = 0; i < count; i++) {
        with_headers[i] = plans[i];
        with_headers[i].slot_bytes += FRAME_HEADER_BYTES;
        supply->slots += plans[i].slot_count;
    }
    tn_size_classes_init(&supply->classes, arena, with_headers, count);
    tn_ring_init(&supply->arrivals, arena, sizeof(queued_frame *), supply->slots);
    tn_ring_init(&supply->returns, arena, sizeof(queued_frame *), supply->slots);
}

void tn_supply_reclaim(frame_supply *supply)
{
    queued_frame *frame = NULL;
    while (tn_ring_pop(&supply->returns, &frame, sizeof(queued_frame *))) {
        supply->held[frame->size_class]--;
        tn_size_classes_release(&supply->classes, frame, frame->size_class);
    }
}

size_t tn_supply_room(frame_supply *supply, size_t payload_bytes)
{
    tn_supply_reclaim(supply);
    size_t room = 0;
    for (size_t i = 0; i < supply->classes.count; i++) {
        const fixed_pool *pool = &supply->classes.pools[i];
        if (FRAME_HEADER_BYTES + payload_bytes <= pool->slot_bytes)
            room += pool->capacity - supply->held[i];
    }
    return room;
}
