/* What the network side's stages share: the packet that passes down them, and their counters. */
#ifndef RECEIVER_PACKET_H
#define RECEIVER_PACKET_H

#include "playout/frame.h"
#include "rtp/rtp.h"
#include "util/shared_value.h"

typedef struct {
    rtp_packet rtp;
    int64_t arrival_us;
    uint32_t flush_count; /* How many flushes came before its push. */
    uint16_t header_bytes;
    uint8_t origin;  /* A frame_origin. */
    bool is_on_wire; /* Came as itself, and not inside RTX or Reed-Solomon. */
} incoming_packet;

typedef struct {
    shared_int ssrc;
    shared_int received;
    shared_int lost;
    shared_int duplicated;
    shared_int payload_bytes;
    shared_int header_bytes;
    shared_int fec_received;
    shared_int resends_received;
    shared_int stereo_received;
    shared_int nacks;
    shared_int jitter;
    shared_int round_trip_us;
    shared_int source_changes;
    shared_int timestamp_jumps;
    shared_int rtcp_received;
    shared_int byes;
    shared_int overflowed;
    shared_int malformed;
    shared_int unknown_type;
    shared_int stray;
    shared_int not_rtp;
    shared_int unauthenticated;
    shared_int replayed;
    shared_int digits_dropped;
    shared_int sent_across; /* All the audio put in the ring, in ticks. */
} network_counters;

static inline tenuto_status count_drop(shared_int *cause)
{
    shared_add(cause, 1);
    return TENUTO_DROPPED;
}

#endif
