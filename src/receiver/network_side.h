/* The network side of a receiver. Each stage has its own state, and calls only the next:
 *
 *   unwrap.h -> gate.h -> framing.h -> the ring
 *
 * Beside them, feedback.h reads and writes RTCP. */
#ifndef RECEIVER_NETWORK_SIDE_H
#define RECEIVER_NETWORK_SIDE_H

#include "receiver/feedback.h"
#include "receiver/unwrap.h"

typedef struct {
    framer framing;
    payload_table payloads;
    network_counters counters;
    unwrapper unwrap;
    source_gate gate;
    rtcp_feedback feedback;
    const playout_meter *playout;
    ticks capacity;
    uint8_t *slot;
    size_t slot_bytes;
} network_side;

/* What the network side is given of the rest of the receiver. */
typedef struct {
    frame_supply *supply;
    const playout_meter *playout;
    playout_controls *controls;
    const pacing_policy *pacing;
} network_links;

/* `payloads` has been filled. */
void tn_network_init(network_side *self, bump_arena *arena, const tenuto_config *config,
                     network_links links);

tenuto_status tn_network_take_datagram(network_side *self, byte_span datagram, int64_t now_us);
tenuto_status tn_network_take_frame(network_side *self, rtp_packet frame, int64_t now_us);

/* `out` has TENUTO_MAX_RTCP_BYTES. */
size_t tn_network_write_rtcp(network_side *self, uint8_t *out, bool says_bye, int64_t now_us);

/* `keys` has been checked, or is NULL to wait for them. */
tenuto_status tn_network_set_keys(network_side *self, const tenuto_keys *keys);

/* The slots that must be free for any packet of this size to be taken whole. */
static inline size_t slots_for_any_packet(size_t bytes)
{
    return slots_for(bytes) + 2 * (size_t)MAX_FRAMES_PER_PAYLOAD;
}

/* Any thread. The audio that has arrived and not been played. */
static inline ticks network_buffered(const network_side *self)
{
    ticks in_ring = shared_get(&self->counters.sent_across) - shared_get(&self->playout->taken_in);
    return max_i64(in_ring, 0) + shared_get(&self->playout->buffered);
}

#endif
