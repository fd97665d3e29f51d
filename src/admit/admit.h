/* The way in for every datagram, of a receiver and of a mixer: it is told from other protocols,
 * authenticated and parsed here, and nowhere else. */
#ifndef ADMIT_ADMIT_H
#define ADMIT_ADMIT_H

#include "playout/frame.h"
#include "rtp/rtp.h"
#include "srtp/key_ring.h"
#include "util/shared_value.h"

/* What signalling has settled with one party. */
typedef struct {
    key_ring keys;
    srtp_peer peer;
    uint32_t level_id; /* RFC 6464's, or 0. */
    payload_table payloads;
} admission;

/* Datagrams that went no further, by cause. */
typedef struct {
    shared_int not_rtp;
    shared_int malformed;
    shared_int unauthenticated;
    shared_int replayed;
    shared_int unknown_type;
    shared_int stray;
    shared_int overflowed;
} drop_counters;

typedef struct {
    byte_span datagram; /* In the clear. It has no bytes if a frame came without RTP. */
    rtp_packet rtp;     /* Unless it is RTCP. */
    int64_t arrival_us;
    uint32_t flush_count; /* How many flushes came before its push. */
    uint8_t level;        /* As a queued_frame's. */
    uint8_t origin;       /* A frame_origin. */
    bool is_authenticated;
    bool is_on_wire;   /* Came as itself, and not inside RTX or Reed-Solomon. */
    bool is_known_rtx; /* Signalling named its SSRC as this stream's RTX. */
} incoming_packet;

/* RTX from an SSRC that could be anyone's gives only what is missing. */
static inline bool only_fills_gaps(const incoming_packet *packet)
{
    return packet->origin == ORIGIN_RESEND && !packet->is_on_wire && !packet->is_known_rtx;
}

static inline tenuto_status count_drop(shared_int *cause)
{
    shared_add(cause, 1);
    return TENUTO_DROPPED;
}

/* TENUTO_OK if `datagram` has the fixed header of RTP or RTCP, which SRTP leaves readable. The
 * functions below take only those. */
tenuto_status tn_admit_screen(byte_span datagram, drop_counters *drops);

/* `source` is the SSRC that this party's audio has, or NULL if there has been none. */
bool tn_admit_is_rtcp(const admission *terms, const uint32_t *source, byte_span datagram);

/* The bytes of `packet` last until the next call. */
tenuto_status tn_admit_datagram(admission *terms, drop_counters *drops, byte_span datagram,
                                bool is_rtcp, int64_t now_us, incoming_packet *packet);

/* For a frame that came without RTP, whose caller vouches for it. */
tenuto_status tn_admit_frame(drop_counters *drops, rtp_packet frame, int64_t now_us,
                             incoming_packet *packet);

/* Starts with a config's payloads, which have been checked. */
void tn_admission_init(admission *terms, const tenuto_config *config, const custom_codecs *custom);
/* And then its keys. */
tenuto_status tn_admission_start_keys(admission *terms, const tenuto_config *config);

#endif
