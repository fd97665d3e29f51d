#include "rtp/srtp_key.h"

#include "rtp/rtp.h"

#include <srtp2/srtp.h>
#include <stdatomic.h>
#include <string.h>

/* libsrtp's default of 128 packets would refuse much of a reordered backlog after a stall. */
enum { REPLAY_WINDOW_PACKETS = 1024 };

key_material tn_key_material(const tenuto_keys *keys, bool for_feedback)
{
    key_material material = {.suite = keys->suite};
    if (!keys->suite)
        return material;
    material.mki_bytes = (uint8_t)(for_feedback ? keys->feedback_mki_bytes : keys->mki_bytes);
    material.unencrypted_srtp = keys->unencrypted_srtp != 0;
    material.unencrypted_srtcp = keys->unencrypted_srtcp != 0;
    memcpy(material.key, for_feedback ? keys->feedback_key : keys->key, keys->key_bytes);
    if (material.mki_bytes)
        memcpy(material.mki, for_feedback ? keys->feedback_mki : keys->mki, material.mki_bytes);
    return material;
}

static srtp_policy_t make_policy(const key_material *material, srtp_ssrc_t ssrc)
{
    /* A resend repeats a sequence number with the same content, which is safe. */
    srtp_policy_t policy = {.ssrc = ssrc,
                            .key = (unsigned char *)material->key,
                            .window_size = REPLAY_WINDOW_PACKETS,
                            .allow_repeat_tx = 1};
    if (material->suite == TENUTO_SRTP_AEAD_AES_128_GCM)
        srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtcp);
    else if (material->suite == TENUTO_SRTP_AEAD_AES_256_GCM)
        srtp_crypto_policy_set_aes_gcm_256_16_auth(&policy.rtcp);
    else
        srtp_crypto_policy_set_rtcp_default(&policy.rtcp);
    policy.rtp = policy.rtcp;
    /* RFC 4568: the short tag is for RTP only. */
    if (material->suite == TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32)
        srtp_crypto_policy_set_aes_cm_128_hmac_sha1_32(&policy.rtp);
    if (material->unencrypted_srtp)
        policy.rtp.sec_serv = sec_serv_auth;
    if (material->unencrypted_srtcp)
        policy.rtcp.sec_serv = sec_serv_auth;
    return policy;
}

/* libsrtp has process-wide state, which the host program may start and shut down too. So it is
 * started whenever it says that it is not running, and by one thread at a time. */
static bool create(srtp_t *context, const srtp_policy_t *policy)
{
    static atomic_flag busy = ATOMIC_FLAG_INIT;
    while (atomic_flag_test_and_set(&busy))
        continue;
    srtp_err_status_t status = srtp_create(context, policy);
    if (status == srtp_err_status_init_fail) {
        srtp_init();
        status = srtp_create(context, policy);
    }
    atomic_flag_clear(&busy);
    if (status != srtp_err_status_ok)
        *context = NULL;
    return *context != NULL;
}

bool tn_key_set(srtp_key *self, const key_material *material, bool for_writing)
{
    if (material->suite) {
        srtp_policy_t policy = make_policy(
            material, (srtp_ssrc_t){for_writing ? ssrc_any_outbound : ssrc_any_inbound, 0});
        if (self->context ? srtp_update(self->context, &policy) != srtp_err_status_ok
                          : !create(&self->context, &policy))
            return false;
    }
    self->material = *material;
    return true;
}

void tn_key_close(srtp_key *self)
{
    if (self->context)
        srtp_dealloc(self->context);
    volatile uint8_t *bytes = (volatile uint8_t *)self;
    for (size_t i = 0; i < sizeof *self; i++)
        bytes[i] = 0;
}

static void remove_stream(srtp_key *self, uint32_t ssrc)
{
    uint32_t network_order = 0;
    write_u32((uint8_t *)&network_order, ssrc);
    srtp_remove_stream(self->context, network_order);
}

static size_t find_source(const srtp_key *self, uint32_t ssrc)
{
    size_t index = 0;
    while (index < self->source_count && self->sources[index].ssrc != ssrc)
        index++;
    return index;
}

static void remember_source(srtp_key *self, keyed_source source)
{
    size_t index = find_source(self, source.ssrc);
    if (index < self->source_count)
        source.knows_rollover |= self->sources[index].knows_rollover;
    else if (index == CRYPTO_MAX_SOURCES)
        remove_stream(self, self->sources[--index].ssrc);
    else
        self->source_count++;
    memmove(self->sources + 1, self->sources, index * sizeof source);
    self->sources[0] = source;
}

bool tn_key_rollover(const srtp_key *self, uint32_t ssrc, uint32_t *rollover)
{
    size_t index = find_source(self, ssrc);
    return index < self->source_count && self->sources[index].knows_rollover &&
           srtp_get_stream_roc(self->context, ssrc, rollover) == srtp_err_status_ok;
}

/* The count can be set only on a stream that exists, so one is made on trial. */
static srtp_err_status_t unprotect_with_rollover(srtp_key *self, uint32_t ssrc, uint32_t rollover,
                                                 uint8_t *packet, int *size)
{
    bool is_new = find_source(self, ssrc) == self->source_count;
    if (is_new) {
        srtp_policy_t policy = make_policy(&self->material, (srtp_ssrc_t){ssrc_specific, ssrc});
        srtp_add_stream(self->context, &policy);
    }
    srtp_set_stream_roc(self->context, ssrc, rollover);
    srtp_err_status_t status = srtp_unprotect(self->context, packet, size);
    srtp_set_stream_roc(self->context, ssrc, 0);
    if (status != srtp_err_status_ok && is_new)
        remove_stream(self, ssrc);
    return status;
}

/* The MKI is outside what is authenticated: before the tag, or for GCM at the very end. It is
 * handled here, since a context has one key, and since libsrtp misplaces it in the RTCP of the
 * suite with two lengths of tag. */
static size_t bytes_after_mki(const key_material *material, bool is_rtcp)
{
    if (material->suite == TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32)
        return is_rtcp ? 10 : 4;
    return material->suite == TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80 ? 10 : 0;
}

/* Returns the size of the copy, or 0 if the packet names another key. */
static size_t copy_without_mki(const key_material *material, byte_span packet, bool is_rtcp,
                               uint8_t *room)
{
    size_t tail = bytes_after_mki(material, is_rtcp);
    if (packet.size < RTP_HEADER_BYTES + material->mki_bytes + tail)
        return 0;
    size_t head = packet.size - tail - material->mki_bytes;
    if (memcmp(packet.data + head, material->mki, material->mki_bytes) != 0)
        return 0;
    memcpy(room, packet.data, head);
    memcpy(room + head, packet.data + packet.size - tail, tail);
    return head + tail;
}

crypto_result tn_key_unprotect(srtp_key *self, byte_span *packet, bool is_rtcp, uint32_t rollover,
                               uint8_t *room)
{
    int length = (int)copy_without_mki(&self->material, *packet, is_rtcp, room);
    if (length == 0)
        return CRYPTO_FORGED;
    uint32_t ssrc = read_u32(room + (is_rtcp ? 4 : 8));
    srtp_err_status_t status = srtp_err_status_ok;
    if (is_rtcp)
        status = srtp_unprotect_rtcp(self->context, room, &length);
    else if (rollover > 0)
        status = unprotect_with_rollover(self, ssrc, rollover, room, &length);
    else
        status = srtp_unprotect(self->context, room, &length);

    if (status == srtp_err_status_replay_fail || status == srtp_err_status_replay_old)
        return CRYPTO_REPLAYED;
    if (status != srtp_err_status_ok)
        return CRYPTO_FORGED;
    remember_source(self, (keyed_source){ssrc, !is_rtcp});
    *packet = (byte_span){room, (size_t)length};
    return CRYPTO_OK;
}

size_t tn_key_protect(srtp_key *self, uint8_t *packet, size_t size, bool is_rtcp)
{
    const key_material *material = &self->material;
    int length = (int)size;
    srtp_err_status_t status = is_rtcp ? srtp_protect_rtcp(self->context, packet, &length)
                                       : srtp_protect(self->context, packet, &length);
    if (status != srtp_err_status_ok)
        return 0;
    size_t tail = bytes_after_mki(material, is_rtcp);
    uint8_t *mki = packet + (size_t)length - tail;
    memmove(mki + material->mki_bytes, mki, tail);
    memcpy(mki, material->mki, material->mki_bytes);
    return (size_t)length + material->mki_bytes;
}
