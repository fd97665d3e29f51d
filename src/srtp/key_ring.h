/* SRTP and SRTCP with keys that can change: the newest, and those that it has not yet retired. A
 * ring starts as zeros, which is plain RTP and takes no memory. Without TENUTO_WITH_SRTP it stays
 * so. */
#ifndef SRTP_KEY_RING_H
#define SRTP_KEY_RING_H

#include "tenuto/tenuto.h"
#include "util/bytes.h"

/* What protecting may add. */
enum { SRTP_TRAILER_BYTES = 24 + TENUTO_MAX_MKI_BYTES };

/* The SSRCs of the two _INIT macros. Under SRTP each stands for a random one. */
enum { DEFAULT_RECEIVER_SSRC = 1, DEFAULT_SENDER_SSRC = 0x54454E55 };

typedef enum { UNPROTECTED, TAKEN_AS_PLAIN, FORGED, REPLAYED } unprotect_result;

typedef struct key_ring {
    struct key_ring_state *state;
    /* For a mixer's talker: the ring that stands in for this one until it has keys of its own, and
     * whose replay list it always uses. */
    struct key_ring *shared;
    uint32_t places; /* For that ring: how many talkers there may be. */
} key_ring;

typedef struct {
    bool is_receiver; /* It reads with the `key`, and writes with the `feedback_key`. */
    bool used_shared; /* The shared keys are its old ones. */
    uint32_t ssrc;    /* That it means to write with. */
    int64_t now_us;   /* As near as it knows. */
} ring_owner;

/* What a reader knows of whoever sends to it. */
typedef struct {
    uint32_t rollover; /* A count to try. */
    bool sends_plain;  /* Only such a one has a second of grace when keys come. */
    /* Of its last stream to have wrapped. Others may share the SSRC, or crowd the replay list. */
    uint32_t ssrc;
    int64_t index;
} srtp_peer;

static inline key_ring *key_ring_in_use(key_ring *ring)
{
    return ring->state || !ring->shared ? ring : ring->shared;
}

static inline bool was_let_through(unprotect_result result)
{
    return result == UNPROTECTED || result == TAKEN_AS_PLAIN;
}

/* As tenuto_receiver_set_keys. `keys` has been resolved. With NULL, nothing passes either way until
 * there are keys. */
tenuto_status tn_key_ring_set(key_ring *ring, const tenuto_keys *keys, ring_owner owner);
void tn_key_ring_revoke_old(key_ring *ring);
/* A shared ring is closed last. */
void tn_key_ring_close(key_ring *ring);

/* Whether its newest keys are none. */
bool tn_key_ring_is_plain(key_ring *ring);

/* The count for one SSRC: to be tried, and as far as it is known. */
tenuto_status tn_key_ring_set_rollover(key_ring *ring, uint32_t ssrc, uint32_t rollover);
uint32_t tn_key_ring_rollover(const key_ring *ring, uint32_t ssrc);

/* The SSRC to write with. One key must never meet the same SSRC twice, so under SRTP a random one
 * takes the place of a default, and of any in a mixer. So it does for a receiver whose `wanted` is
 * its `peer`'s, or that of another ring in this process with its key. */
uint32_t tn_key_ring_ssrc(key_ring *ring, uint32_t wanted, uint32_t peer);

/* Points `*packet` at its plain bytes, which last until the next call. */
unprotect_result tn_key_ring_unprotect(key_ring *ring, srtp_peer *peer, byte_span *packet,
                                       bool is_rtcp, int64_t now_us);

/* In place, on a buffer aligned to 4 bytes. Returns the new size, or 0 on failure. */
size_t tn_key_ring_protect(key_ring *ring, uint8_t *packet, size_t size, bool is_rtcp);

#endif
