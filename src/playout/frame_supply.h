/* The packet pool, and the two rings that take its frames to the audio side and back.
 *
 * The network side owns the pool. Both rings have room for every slot, so neither can fill. */
#ifndef PLAYOUT_FRAME_SUPPLY_H
#define PLAYOUT_FRAME_SUPPLY_H

#include "playout/frame.h"
#include "pool/pool.h"
#include "pool/ring.h"
#include "util/shared_value.h"

/* The counts are of slots. */
typedef struct {
    spsc_ring arrivals;
    spsc_ring returns;
    size_t slots; /* These two never change, and both sides read them. */
    uint8_t *base;
    alignas(CACHE_LINE_BYTES) fixed_pool pool;
    size_t out; /* Taken, and not yet reclaimed. */
    shared_int taken;
    shared_int released;
    shared_int high_water;
    shared_int exhaustions;
    alignas(CACHE_LINE_BYTES) shared_int sent_back;
} frame_supply;

/* All of these are in frame_slots.c, the one file that knows where slots come from. The benchmark
 * wraps each of them to measure malloc. */

void tn_supply_init(frame_supply *supply, bump_arena *arena, size_t slots);

/* Network side. Sets only `size` and `more`. Returns NULL, and counts it, when there is no room. */
queued_frame *tn_supply_take(frame_supply *supply, size_t payload_bytes);
/* Network side, for a frame that was never sent. */
void tn_supply_release(frame_supply *supply, queued_frame *frame);
/* Network side. */
void tn_supply_send(frame_supply *supply, queued_frame *frame);
/* Network side. Takes in the frames that the audio side has finished with, and returns how many
 * slots are then free. */
size_t tn_supply_reclaim(frame_supply *supply);

/* Audio side. NULL when nothing has arrived. */
queued_frame *tn_supply_receive(frame_supply *supply);
void tn_supply_send_back(frame_supply *supply, queued_frame *frame);

/* Any thread. */
static inline int64_t supply_in_use(const frame_supply *supply)
{
    int64_t finished = shared_get(&supply->released) + shared_get(&supply->sent_back);
    return max_i64(shared_get(&supply->taken) - finished, 0);
}

#endif
