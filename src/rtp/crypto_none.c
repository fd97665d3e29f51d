/* Stands in for crypto.c without TENUTO_WITH_SRTP. Keys are refused before they get here. */
#include "rtp/crypto.h"

// NOLINTBEGIN(readability-non-const-parameter): the signatures are crypto.h's.
tenuto_status tn_crypto_set_keys(crypto_session *session, const tenuto_keys *keys,
                                 crypto_party party)
{
    (void)session, (void)party;
    return keys && keys->suite == TENUTO_SRTP_NONE ? TENUTO_OK : TENUTO_ERROR_NOT_BUILT;
}

void tn_crypto_close(crypto_session *session)
{
    (void)session;
}

tenuto_status tn_crypto_set_rollover(crypto_session *session, uint32_t ssrc, uint32_t rollover)
{
    (void)session, (void)ssrc, (void)rollover;
    return TENUTO_ERROR_NOT_BUILT;
}

uint32_t tn_crypto_rollover(const crypto_session *session, uint32_t ssrc)
{
    (void)ssrc;
    return session->usual_rollover;
}

uint32_t tn_crypto_ssrc(crypto_session *session, uint32_t wanted, uint32_t peer)
{
    (void)session, (void)peer;
    return wanted;
}

crypto_result tn_crypto_unprotect(crypto_session *session, byte_span *packet, bool is_rtcp,
                                  int64_t now_us)
{
    (void)session, (void)packet, (void)is_rtcp, (void)now_us;
    return CRYPTO_OK;
}

size_t tn_crypto_protect(crypto_session *session, uint8_t *packet, size_t size, bool is_rtcp)
{
    (void)session, (void)packet, (void)is_rtcp;
    return size;
}
// NOLINTEND(readability-non-const-parameter)
