/* frame_slots.c as it would be without pools: malloc on the network thread, free on the audio one.
 */
#include "playout/frame_supply.h"

#include <stdlib.h>

void tn_supply_init(frame_supply *supply, bump_arena *arena, size_t slots)
{
    supply->slots = slots;
    tn_ring_init(&supply->arrivals, arena, sizeof(queued_frame *), slots);
}

queued_frame *tn_supply_take(frame_supply *supply, size_t payload_bytes)
{
    queued_frame *frame = malloc(sizeof(queued_frame) + payload_bytes);
    if (!frame)
        return NULL;
    shared_add(&supply->taken, 1);
    frame->size = (uint16_t)payload_bytes;
    frame->more = 0;
    return frame;
}

void tn_supply_release(frame_supply *supply, queued_frame *frame)
{
    shared_add(&supply->released, 1);
    free(frame);
}

void tn_supply_send(frame_supply *supply, queued_frame *frame)
{
    tn_ring_push(&supply->arrivals, &frame, sizeof(queued_frame *));
}

size_t tn_supply_reclaim(frame_supply *supply)
{
    return supply->slots;
}

queued_frame *tn_supply_receive(frame_supply *supply)
{
    queued_frame *frame = NULL;
    tn_ring_pop(&supply->arrivals, &frame, sizeof(queued_frame *));
    return frame;
}

void tn_supply_send_back(frame_supply *supply, queued_frame *frame)
{
    shared_add(&supply->sent_back, 1);
    free(frame);
}
