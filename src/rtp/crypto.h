/* SRTP and SRTCP by libsrtp, in place, on buffers aligned to 4 bytes. Without TENUTO_WITH_SRTP a
 * session is never active. */
#ifndef RTP_CRYPTO_H
#define RTP_CRYPTO_H

#include "tenuto/tenuto.h"

/* What protecting may add. */
enum { CRYPTO_TRAILER_BYTES = 24 };

/* libsrtp keeps state for each SSRC that has authenticated. Past this many, the one unheard for
 * longest is forgotten. */
enum { CRYPTO_MAX_SOURCES = 16 };

typedef enum { CRYPTO_OK, CRYPTO_FORGED, CRYPTO_REPLAYED } crypto_result;

typedef struct {
    struct srtp_ctx_t_ *inbound;
    struct srtp_ctx_t_ *outbound;
    tenuto_srtp_suite suite;
    uint8_t inbound_key[44]; /* Kept only while `rollover` waits to be applied. */
    uint32_t rollover;
    uint32_t sources[CRYPTO_MAX_SOURCES]; /* The latest first. */
    size_t source_count;
} crypto_session;

/* With TENUTO_SRTP_NONE, makes an inactive session. Close it even after a failure. */
tenuto_status tn_crypto_open(crypto_session *session, tenuto_srtp_suite suite,
                             const uint8_t *inbound_key, const uint8_t *outbound_key,
                             uint32_t rollover);
void tn_crypto_close(crypto_session *session);

static inline bool crypto_is_active(const crypto_session *session)
{
    return session->inbound != NULL;
}

/* On failure the bytes are undefined. */
crypto_result tn_crypto_unprotect(crypto_session *session, uint8_t *packet, size_t *size,
                                  bool is_rtcp);

/* Returns the new size, or 0 on failure. An inactive session leaves the packet as it is. */
size_t tn_crypto_protect(crypto_session *session, uint8_t *packet, size_t size, bool is_rtcp);

#endif
