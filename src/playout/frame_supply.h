/* The packet pool, and the two rings that take its slots to the audio side and back.
 *
 * The network side owns the pool. Both rings have room for every slot, so neither can fill. */
#ifndef PLAYOUT_FRAME_SUPPLY_H
#define PLAYOUT_FRAME_SUPPLY_H

#include "playout/frame.h"
#include "pool/ring.h"
#include "pool/size_classes.h"
#include "util/shared_value.h"

typedef struct {
    spsc_ring arrivals;
    spsc_ring returns;
    size_classes classes;
    size_t slots;
    size_t held[MAX_SIZE_CLASSES];
    shared_int taken;
    shared_int released;
    shared_int high_water;
    shared_int exhaustions;
    alignas(CACHE_LINE_BYTES) shared_int sent_back;
} frame_supply;

/* In frame_slots.c, the one file that knows where slots come from. The benchmark links another in
 * its place to measure malloc. */

/* Network side. Returns NULL, and counts it, when nothing fits. */
queued_frame *tn_supply_take(frame_supply *supply, size_t payload_bytes);
/* Network side, for a slot that was never sent. */
void tn_supply_release(frame_supply *supply, queued_frame *frame);
/* Audio side. */
void tn_supply_send_back(frame_supply *supply, queued_frame *frame);

/* `plans` gives payload sizes, without the header. */
void tn_supply_init(frame_supply *supply, bump_arena *arena, const size_class_plan *plans,
                    size_t count);

/* Network side. Takes in the slots that the audio side has finished with. */
void tn_supply_reclaim(frame_supply *supply);

/* Network side. The free slots that hold `payload_bytes`. */
size_t tn_supply_room(frame_supply *supply, size_t payload_bytes);

/* Any thread. */
static inline int64_t supply_in_use(const frame_supply *supply)
{
    int64_t finished = shared_get(&supply->released) + shared_get(&supply->sent_back);
    return max_i64(shared_get(&supply->taken) - finished, 0);
}

/* Network side. */
static inline void supply_send(frame_supply *supply, queued_frame *frame)
{
    tn_ring_push(&supply->arrivals, &frame, sizeof(queued_frame *));
}

/* Audio side. NULL when nothing has arrived. */
static inline queued_frame *supply_receive(frame_supply *supply)
{
    queued_frame *frame = NULL;
    tn_ring_pop(&supply->arrivals, &frame, sizeof(queued_frame *));
    return frame;
}

#endif
