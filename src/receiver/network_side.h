/* The network side of a receiver. A datagram passes through these files in turn:
 *
 *   ingress.c   tells protocols apart, decrypts, and unwraps RTX and Reed-Solomon
 *   source.c    decides whether the packet belongs to the stream, or begins a new one
 *   framing.c   unwraps RED, places the audio on the timeline, and sends frames across
 *   feedback.c  reads and writes RTCP */
#ifndef RECEIVER_NETWORK_SIDE_H
#define RECEIVER_NETWORK_SIDE_H

#include "codec/payload.h"
#include "playout/frame_supply.h"
#include "playout/playout.h"
#include "repair/nack.h"
#include "repair/rs_decoder.h"
#include "rtp/crypto.h"
#include "rtp/dtmf.h"
#include "rtp/reception.h"
#include "rtp/timeline.h"

enum { PROBATION_PACKETS = 8, DTMF_QUEUE = 32 };

typedef struct {
    shared_int ssrc;
    shared_int received;
    shared_int lost;
    shared_int duplicated;
    shared_int payload_bytes;
    shared_int header_bytes;
    shared_int fec_received;
    shared_int resends_received;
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

typedef struct {
    int64_t time_us;
    char digit;
} heard_digit;

typedef struct {
    rtp_packet rtp;
    size_t header_bytes;
    frame_origin origin;
    bool is_on_wire; /* Came as itself, and not inside RTX or Reed-Solomon. */
    int64_t arrival_us;
} incoming_packet;

typedef struct {
    spsc_ring digits;
    const payload_table *payloads;
    frame_supply *supply;
    const playout_meter *playout;
    playout_controls *controls;
    network_counters counters;

    bool has_source;
    int64_t epoch_us; /* The first arrival, which keeps times in ticks small. */
    int64_t last_advance_us;
    int64_t lost_before; /* By earlier sources. */
    rtp_timeline timeline;
    audio_coverage coverage;          /* By the audio itself or a full copy. */
    audio_coverage coverage_with_fec; /* Counting Opus's in-band FEC too. */
    rtp_reception reception;
    queued_frame *probation[PROBATION_PACKETS]; /* Packets that may be a new stream. */
    size_t probation_count;
    dtmf_tracker dtmf;

    uint32_t local_ssrc;
    int64_t next_report_us;
    rtcp_kept_time sender_report;
    nack_tracker nack; /* Has no list unless NACK is on. */
    bool repairs_by_rs;
    rs_decoder rs;
    crypto_session crypto;
    ticks queue_capacity; /* Nonzero for TENUTO_PROFILE_QUEUE. */
    uint8_t *slot;
    size_t slot_bytes;
} network_side;

static inline tenuto_status count_drop(shared_int *cause)
{
    shared_add(cause, 1);
    return TENUTO_DROPPED;
}

/* Any thread. The audio that has arrived and not been played. */
static inline ticks network_buffered(const network_side *self)
{
    ticks in_ring = shared_get(&self->counters.sent_across) - shared_get(&self->playout->taken_in);
    return max_i64(in_ring, 0) + shared_get(&self->playout->buffered);
}

/* ingress.c */
tenuto_status tn_ingress_datagram(network_side *self, byte_span datagram, int64_t now_us);
tenuto_status tn_ingress_frame(network_side *self, rtp_packet frame, int64_t now_us);

/* source.c */
tenuto_status tn_source_offer(network_side *self, const incoming_packet *packet);

/* framing.c */
tenuto_status tn_framing_unpack(network_side *self, const incoming_packet *packet);
void tn_framing_read_digit(network_side *self, const rtp_packet *packet, int64_t now_us);
void tn_framing_send_forecast(network_side *self, time_span span, int64_t now_us);

/* feedback.c. `out` has TENUTO_MAX_RTCP_BYTES. */
tenuto_status tn_feedback_read(network_side *self, byte_span rtcp, int64_t now_us);
size_t tn_feedback_write(network_side *self, uint8_t *out, bool says_bye, int64_t now_us);

#endif
