/* The network side's second stage: decides whether a packet belongs to the stream, or begins a new
 * one. Packets that do not fit are held until others bear them out. */
#ifndef RECEIVER_GATE_H
#define RECEIVER_GATE_H

#include "playout/controls.h"
#include "playout/pacing.h"
#include "receiver/framing.h"

enum { PROBATION_PACKETS = 8 };

/* A held packet is put together again on the stack if it is no larger than any of Opus. */
enum { USUAL_HELD_BYTES = 8192 };

typedef struct {
    incoming_packet packet; /* Its payload is in `stored`. */
    queued_frame *stored;   /* NULL if there was no room. */
} held_packet;

typedef struct {
    const payload_table *payloads;
    const pacing_policy *pacing;
    playout_controls *controls;
    network_counters *counters;
    frame_supply *supply;
    framer *framing;

    rtp_source source;
    int64_t lost_before;                 /* By earlier sources. */
    held_packet held[PROBATION_PACKETS]; /* Oldest first. */
    size_t held_count;
    uint8_t *large_room; /* For larger ones, if a listed codec makes them. */
    size_t large_room_bytes;
    dtmf_tracker other_digits; /* Some gateways send them on an SSRC of their own. */
} source_gate;

tenuto_status tn_gate_offer(source_gate *self, const incoming_packet *packet);

#endif
