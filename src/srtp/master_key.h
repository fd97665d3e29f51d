/* One master key, in one direction, and libsrtp's state for it. Built with TENUTO_WITH_SRTP. */
#ifndef SRTP_MASTER_KEY_H
#define SRTP_MASTER_KEY_H

#include "srtp/key_ring.h"

typedef struct {
    tenuto_srtp_suite suite; /* TENUTO_SRTP_NONE is plain RTP. */
    uint8_t key[44];
    uint8_t mki[TENUTO_MAX_MKI_BYTES];
    uint8_t mki_bytes;
    uint8_t unencrypted_srtp;
    uint8_t unencrypted_srtcp;
    uint8_t unused; /* Leaves no padding, so two can be compared as bytes. */
} key_material;

typedef struct {
    key_material material;
    uint64_t digest; /* Tells it from other keys after it has been wiped. Never 0. */
    struct srtp_ctx_t_ *context;
} master_key;

key_material tn_key_material(const tenuto_keys *keys, bool for_feedback);

/* For a key that starts as zeros. A key for writing can be given new material again and again, and
 * its counters run on, so that not even a return to an old key repeats a keystream. */
bool tn_master_key_set(master_key *self, const key_material *material, bool for_writing);

/* Leaves it zeros. */
void tn_master_key_close(master_key *self);

/* These decrypt `*packet` into `room`, which is aligned. On success libsrtp has a stream for its
 * SSRC, until that is forgotten. `has_stream` says whether it had one before. */
unprotect_result tn_master_key_unprotect_rtp(master_key *self, byte_span *packet, uint32_t rollover,
                                             bool has_stream, uint8_t *room);
unprotect_result tn_master_key_unprotect_rtcp(master_key *self, byte_span *packet, uint8_t *room);
void tn_master_key_forget(struct srtp_ctx_t_ *context, uint32_t ssrc);

/* What an SRTCP packet's index is, if it is under this key. */
uint32_t tn_master_key_rtcp_index(const master_key *self, byte_span packet);

size_t tn_master_key_protect(master_key *self, uint8_t *packet, size_t size, bool is_rtcp);

#endif
