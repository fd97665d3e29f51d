#include "playout/frame_supply.h"

/* Looks at the return ring only when the best class has run dry, which keeps that ring's cache line
 * with the audio thread for most packets. */
static queued_frame *take_slowly(frame_supply *supply, size_t bytes, uint8_t *size_class)
{
    tn_supply_reclaim(supply);
    queued_frame *frame = tn_size_classes_take(&supply->classes, bytes, size_class);
    shared_set(&supply->high_water, (int64_t)tn_size_classes_high_water(&supply->classes));
    shared_set(&supply->exhaustions, (int64_t)supply->classes.exhaustions);
    return frame;
}

queued_frame *tn_supply_take(frame_supply *supply, size_t payload_bytes)
{
    size_t bytes = FRAME_HEADER_BYTES + payload_bytes;
    uint8_t size_class = 0;
    fixed_pool *pools = supply->classes.pools;
    while (size_class + 1 < MAX_SIZE_CLASSES && bytes > pools[size_class].slot_bytes)
        size_class++;
    fixed_pool *best = &pools[size_class];
    queued_frame *frame = best->free && bytes <= best->slot_bytes
                              ? tn_pool_take(best)
                              : take_slowly(supply, bytes, &size_class);
    if (!frame)
        return NULL;
    frame->size_class = size_class;
    supply->held[size_class]++;
    shared_add(&supply->taken, 1);
    return frame;
}

void tn_supply_release(frame_supply *supply, queued_frame *frame)
{
    supply->held[frame->size_class]--;
    shared_add(&supply->released, 1);
    tn_size_classes_release(&supply->classes, frame, frame->size_class);
}

void tn_supply_send_back(frame_supply *supply, queued_frame *frame)
{
    tn_ring_push(&supply->returns, &frame, sizeof(queued_frame *));
    shared_add(&supply->sent_back, 1);
}
