/* frame_slots.c as it would be without pools: malloc on the network thread, free on the audio one.
 */
#include "playout/frame_supply.h"

#include <stdlib.h>

queued_frame *tn_supply_take(frame_supply *supply, size_t payload_bytes)
{
    shared_add(&supply->taken, 1);
    return malloc(sizeof(queued_frame) + payload_bytes);
}

void tn_supply_release(frame_supply *supply, queued_frame *frame)
{
    shared_add(&supply->released, 1);
    free(frame);
}

void tn_supply_send_back(frame_supply *supply, queued_frame *frame)
{
    shared_add(&supply->sent_back, 1);
    free(frame);
}
