/* SRTP and SRTCP by libsrtp, with keys that can change. A session starts as zeros, which is plain
 * RTP and takes no memory. Without TENUTO_WITH_SRTP it stays so. */
#ifndef RTP_CRYPTO_H
#define RTP_CRYPTO_H

#include "tenuto/tenuto.h"
#include "util/bytes.h"

/* What protecting may add. */
enum { CRYPTO_TRAILER_BYTES = 24 + TENUTO_MAX_MKI_BYTES };

/* libsrtp keeps state for each SSRC that has authenticated. Past this many, the one unheard for
 * longest is forgotten. */
enum { CRYPTO_MAX_SOURCES = 16 };

/* The SSRCs of the two _INIT macros. Under SRTP each stands for a random one. */
enum { DEFAULT_RECEIVER_SSRC = 1, DEFAULT_SENDER_SSRC = 0x54454E55 };

typedef enum { CRYPTO_OK, CRYPTO_FORGED, CRYPTO_REPLAYED } crypto_result;

typedef struct {
    struct crypto_state *state;
    uint32_t usual_rollover;
} crypto_session;

/* Whose session it is. */
typedef struct {
    bool is_receiver; /* It reads with the `key`, and writes with the `feedback_key`. */
    uint32_t ssrc;    /* That it means to write with. */
    bool has_heard_plain;
} crypto_party;

/* As tenuto_receiver_set_keys. `keys` has been resolved. With NULL, nothing passes either way until
 * there are keys. */
tenuto_status tn_crypto_set_keys(crypto_session *session, const tenuto_keys *keys,
                                 crypto_party party);
void tn_crypto_close(crypto_session *session);

/* A count that is tried for every SSRC. */
static inline void tn_crypto_expect_rollover(crypto_session *session, uint32_t rollover)
{
    session->usual_rollover = rollover;
}

/* The count for one SSRC: to be tried, and as far as it is known. */
tenuto_status tn_crypto_set_rollover(crypto_session *session, uint32_t ssrc, uint32_t rollover);
uint32_t tn_crypto_rollover(const crypto_session *session, uint32_t ssrc);

/* The SSRC to write with. One key must never meet the same SSRC twice, so under SRTP a random one
 * takes the place of a default. So it does for a receiver whose `wanted` is its `peer`'s, or that
 * of another session in this process with its key. */
uint32_t tn_crypto_ssrc(crypto_session *session, uint32_t wanted, uint32_t peer);

/* Points `*packet` at its plain bytes, which last until the next call. */
crypto_result tn_crypto_unprotect(crypto_session *session, byte_span *packet, bool is_rtcp,
                                  int64_t now_us);

/* In place, on a buffer aligned to 4 bytes. Returns the new size, or 0 on failure. */
size_t tn_crypto_protect(crypto_session *session, uint8_t *packet, size_t size, bool is_rtcp);

#endif
