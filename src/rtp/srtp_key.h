/* One master key, in one direction, and libsrtp's state for it. Built with TENUTO_WITH_SRTP. */
#ifndef RTP_SRTP_KEY_H
#define RTP_SRTP_KEY_H

#include "rtp/crypto.h"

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
    uint32_t ssrc;
    bool knows_rollover; /* Its RTP has authenticated, and not only its RTCP. */
} keyed_source;

typedef struct {
    key_material material;
    struct srtp_ctx_t_ *context;
    keyed_source sources[CRYPTO_MAX_SOURCES]; /* For reading. The latest first. */
    size_t source_count;
} srtp_key;

key_material tn_key_material(const tenuto_keys *keys, bool for_feedback);

/* For a key that starts as zeros. A key for writing can be given new material again and again, and
 * its counters run on, so that not even a return to an old key repeats a keystream. */
bool tn_key_set(srtp_key *self, const key_material *material, bool for_writing);

/* Leaves it zeros. */
void tn_key_close(srtp_key *self);

/* Whether it has followed this SSRC's RTP, and so knows the count. */
bool tn_key_rollover(const srtp_key *self, uint32_t ssrc, uint32_t *rollover);

/* Decrypts `*packet` into `room`, which is aligned. `rollover` is for RTP of an SSRC whose count it
 * does not know. */
crypto_result tn_key_unprotect(srtp_key *self, byte_span *packet, bool is_rtcp, uint32_t rollover,
                               uint8_t *room);

size_t tn_key_protect(srtp_key *self, uint8_t *packet, size_t size, bool is_rtcp);

#endif
