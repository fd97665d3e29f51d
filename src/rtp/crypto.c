#include "rtp/crypto.h"

#include "rtp/rtp.h"

#include <srtp2/srtp.h>
#include <stdatomic.h>
#include <string.h>

/* libsrtp's default of 128 packets would refuse much of a reordered backlog after a stall. */
enum { REPLAY_WINDOW_PACKETS = 1024 };

/* libsrtp has process-wide state, so this is the library's one global. srtp_init's result is not
 * used: it fails if the host program has called it too, and a real fault shows in srtp_create. */
static void start_libsrtp(void)
{
    static atomic_flag busy = ATOMIC_FLAG_INIT;
    static bool started;
    while (atomic_flag_test_and_set(&busy))
        continue;
    if (!started)
        srtp_init();
    started = true;
    atomic_flag_clear(&busy);
}

static srtp_policy_t make_policy(tenuto_srtp_suite suite, const uint8_t *key, srtp_ssrc_t ssrc)
{
    /* A resend repeats a sequence number with the same content, which is safe. */
    srtp_policy_t policy = {.ssrc = ssrc,
                            .key = (unsigned char *)key,
                            .window_size = REPLAY_WINDOW_PACKETS,
                            .allow_repeat_tx = 1};
    if (suite == TENUTO_SRTP_AEAD_AES_128_GCM)
        srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtcp);
    else if (suite == TENUTO_SRTP_AEAD_AES_256_GCM)
        srtp_crypto_policy_set_aes_gcm_256_16_auth(&policy.rtcp);
    else
        srtp_crypto_policy_set_rtcp_default(&policy.rtcp);
    policy.rtp = policy.rtcp;
    /* RFC 4568: the short tag is for RTP only. */
    if (suite == TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32)
        srtp_crypto_policy_set_aes_cm_128_hmac_sha1_32(&policy.rtp);
    return policy;
}

static bool create(srtp_t *context, tenuto_srtp_suite suite, const uint8_t *key,
                   srtp_ssrc_type_t direction)
{
    srtp_policy_t policy = make_policy(suite, key, (srtp_ssrc_t){direction, 0});
    if (srtp_create(context, &policy) == srtp_err_status_ok)
        return true;
    *context = NULL;
    return false;
}

tenuto_status tn_crypto_open(crypto_session *session, tenuto_srtp_suite suite,
                             const uint8_t *inbound_key, const uint8_t *outbound_key,
                             uint32_t rollover)
{
    *session = (crypto_session){.suite = suite, .rollover = rollover};
    if (suite == TENUTO_SRTP_NONE)
        return TENUTO_OK;
    start_libsrtp();
    if (rollover > 0)
        memcpy(session->inbound_key, inbound_key, tenuto_srtp_key_bytes(suite));
    bool created = create(&session->inbound, suite, inbound_key, ssrc_any_inbound) &&
                   create(&session->outbound, suite, outbound_key, ssrc_any_outbound);
    return created ? TENUTO_OK : TENUTO_ERROR_LIBRARY;
}

static void wipe_key(crypto_session *session)
{
    volatile uint8_t *key = session->inbound_key;
    for (size_t i = 0; i < sizeof session->inbound_key; i++)
        key[i] = 0;
}

void tn_crypto_close(crypto_session *session)
{
    if (session->inbound)
        srtp_dealloc(session->inbound);
    if (session->outbound)
        srtp_dealloc(session->outbound);
    session->inbound = session->outbound = NULL;
    wipe_key(session);
}

static void remove_stream(crypto_session *session, uint32_t ssrc)
{
    uint32_t network_order = 0;
    write_u32((uint8_t *)&network_order, ssrc);
    srtp_remove_stream(session->inbound, network_order);
}

static size_t find_source(const crypto_session *session, uint32_t ssrc)
{
    size_t index = 0;
    while (index < session->source_count && session->sources[index] != ssrc)
        index++;
    return index;
}

static void remember_source(crypto_session *session, uint32_t ssrc)
{
    size_t index = find_source(session, ssrc);
    if (index == CRYPTO_MAX_SOURCES)
        remove_stream(session, session->sources[--index]);
    else if (index == session->source_count)
        session->source_count++;
    memmove(session->sources + 1, session->sources, index * sizeof ssrc);
    session->sources[0] = ssrc;
}

/* The counter can be set only on a stream that exists, so one is made on trial. */
static srtp_err_status_t unprotect_with_rollover(crypto_session *session, uint32_t ssrc,
                                                 uint8_t *packet, int *size)
{
    bool is_new = find_source(session, ssrc) == session->source_count;
    if (is_new) {
        srtp_policy_t policy =
            make_policy(session->suite, session->inbound_key, (srtp_ssrc_t){ssrc_specific, ssrc});
        srtp_add_stream(session->inbound, &policy);
    }
    srtp_set_stream_roc(session->inbound, ssrc, session->rollover);
    srtp_err_status_t status = srtp_unprotect(session->inbound, packet, size);
    if (status == srtp_err_status_ok) {
        session->rollover = 0;
        wipe_key(session);
    } else if (is_new) {
        remove_stream(session, ssrc);
    }
    return status;
}

crypto_result tn_crypto_unprotect(crypto_session *session, uint8_t *packet, size_t *size,
                                  bool is_rtcp)
{
    if (*size < RTP_HEADER_BYTES)
        return CRYPTO_FORGED;
    uint32_t ssrc = read_u32(packet + (is_rtcp ? 4 : 8));
    int length = (int)*size;
    srtp_err_status_t status = srtp_err_status_ok;
    if (is_rtcp)
        status = srtp_unprotect_rtcp(session->inbound, packet, &length);
    else if (session->rollover > 0)
        status = unprotect_with_rollover(session, ssrc, packet, &length);
    else
        status = srtp_unprotect(session->inbound, packet, &length);

    if (status == srtp_err_status_replay_fail || status == srtp_err_status_replay_old)
        return CRYPTO_REPLAYED;
    if (status != srtp_err_status_ok)
        return CRYPTO_FORGED;
    remember_source(session, ssrc);
    *size = (size_t)length;
    return CRYPTO_OK;
}

size_t tn_crypto_protect(crypto_session *session, uint8_t *packet, size_t size, bool is_rtcp)
{
    if (!crypto_is_active(session))
        return size;
    int length = (int)size;
    srtp_err_status_t status = is_rtcp ? srtp_protect_rtcp(session->outbound, packet, &length)
                                       : srtp_protect(session->outbound, packet, &length);
    return status == srtp_err_status_ok ? (size_t)length : 0;
}
