/* The packet pool, and the two rings that take its frames to the audio side and back.
 *
 * The network side owns the pool. No more frames are out than a ring holds, so neither can fill. */
#ifndef PLAYOUT_FRAME_SUPPLY_H
#define PLAYOUT_FRAME_SUPPLY_H

#include "playout/frame.h"
#include "pool/paged_pool.h"
#include "pool/ring.h"
#include "util/shared_value.h"

/* A frame counts for at least this, which bounds their number. */
enum { LEAST_FRAME_BYTES = 96 };

/* The counts are of bytes. */
typedef struct {
    spsc_ring arrivals;
    spsc_ring returns;
    size_t bytes; /* These two never change, and both sides read them. */
    uint8_t *base;
    alignas(CACHE_LINE_BYTES) shared_int sent_back;
    alignas(CACHE_LINE_BYTES) shared_int taken; /* Less those released. */
    int64_t reclaimed;
    shared_int high_water;
    shared_int exhaustions;
    paged_pool pool;
} frame_supply;

static inline size_t frame_bytes(size_t payload_bytes)
{
    return max_size(FRAME_HEADER_BYTES + payload_bytes, LEAST_FRAME_BYTES);
}

/* The benchmark wraps these to measure malloc. */

void tn_supply_init(frame_supply *supply, bump_arena *arena, size_t bytes);

/* Network side. Sets only `size`. Returns NULL, and counts it, when there is no room. */
queued_frame *tn_supply_take(frame_supply *supply, size_t payload_bytes);
/* Network side, for a frame that was never sent. */
void tn_supply_release(frame_supply *supply, queued_frame *frame);
/* Network side. */
void tn_supply_send(frame_supply *supply, queued_frame *frame);

/* Audio side. NULL when nothing has arrived. */
queued_frame *tn_supply_receive(frame_supply *supply);
void tn_supply_send_back(frame_supply *supply, queued_frame *frame);

/* Network side. Whether a packet of this size would find room, however it divides into frames. */
bool tn_supply_has_room(frame_supply *supply, size_t packet_bytes);
/* A budget with that room to spare. */
size_t tn_supply_with_room(size_t bytes);

/* Any thread. */
static inline int64_t supply_in_use(const frame_supply *supply)
{
    int64_t sent_back = shared_get(&supply->sent_back);
    return clamp_i64(shared_get(&supply->taken) - sent_back, 0, shared_get(&supply->high_water));
}

#endif
