/* Stands in for crypto.c without TENUTO_WITH_SRTP. Configurations that ask for SRTP are refused
 * before they get here. */
#include "rtp/crypto.h"

// NOLINTBEGIN(readability-non-const-parameter): the signatures are crypto.h's.
tenuto_status tn_crypto_open(crypto_session *session, tenuto_srtp_suite suite,
                             const uint8_t *inbound_key, const uint8_t *outbound_key,
                             uint32_t rollover)
{
    (void)inbound_key, (void)outbound_key, (void)rollover;
    *session = (crypto_session){0};
    return suite == TENUTO_SRTP_NONE ? TENUTO_OK : TENUTO_ERROR_NOT_BUILT;
}

void tn_crypto_close(crypto_session *session)
{
    (void)session;
}

crypto_result tn_crypto_unprotect(crypto_session *session, uint8_t *packet, size_t *size,
                                  bool is_rtcp)
{
    (void)session, (void)packet, (void)size, (void)is_rtcp;
    return CRYPTO_FORGED;
}

size_t tn_crypto_protect(crypto_session *session, uint8_t *packet, size_t size, bool is_rtcp)
{
    (void)session, (void)packet, (void)is_rtcp;
    return size;
}
// NOLINTEND(readability-non-const-parameter)
