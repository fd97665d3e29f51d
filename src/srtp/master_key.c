#include "srtp/master_key.h"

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
 * started whenever it says that it is not running, and only then do threads take turns. */
static bool create(srtp_t *context, const srtp_policy_t *policy)
{
    static atomic_flag is_starting = ATOMIC_FLAG_INIT;
    srtp_err_status_t status = srtp_create(context, policy);
    if (status == srtp_err_status_init_fail) {
        while (atomic_flag_test_and_set(&is_starting))
            continue;
        srtp_init();
        atomic_flag_clear(&is_starting);
        status = srtp_create(context, policy);
    }
    if (status != srtp_err_status_ok)
        *context = NULL;
    return *context != NULL;
}

/* FNV-1a. */
static uint64_t digest_of(const key_material *material)
{
    uint64_t digest = 14695981039346656037U;
    for (size_t i = 0; i < sizeof material->key; i++)
        digest = (digest ^ material->key[i]) * 1099511628211U;
    return digest | 1;
}

bool tn_master_key_set(master_key *self, const key_material *material, bool for_writing)
{
    if (material->suite) {
        srtp_policy_t policy = make_policy(
            material, (srtp_ssrc_t){for_writing ? ssrc_any_outbound : ssrc_any_inbound, 0});
        if (self->context ? srtp_update(self->context, &policy) != srtp_err_status_ok
                          : !create(&self->context, &policy))
            return false;
    }
    self->material = *material;
    self->digest = digest_of(material);
    return true;
}

void tn_master_key_close(master_key *self)
{
    if (self->context)
        srtp_dealloc(self->context);
    volatile uint8_t *bytes = (volatile uint8_t *)self;
    for (size_t i = 0; i < sizeof *self; i++)
        bytes[i] = 0;
}

void tn_master_key_forget(srtp_t context, uint32_t ssrc)
{
    uint32_t network_order = 0;
    write_u32((uint8_t *)&network_order, ssrc);
    srtp_remove_stream(context, network_order);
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

uint32_t tn_master_key_rtcp_index(const master_key *self, byte_span packet)
{
    size_t trailer = 4 + self->material.mki_bytes + bytes_after_mki(&self->material, true);
    return packet.size < trailer ? 0 : read_u32(packet.data + packet.size - trailer) & 0x7FFFFFFF;
}

static unprotect_result conclude(srtp_err_status_t status, byte_span plain, byte_span *packet)
{
    if (status == srtp_err_status_ok) {
        *packet = plain;
        return UNPROTECTED;
    }
    return status == srtp_err_status_replay_fail || status == srtp_err_status_replay_old ? REPLAYED
                                                                                         : FORGED;
}

unprotect_result tn_master_key_unprotect_rtcp(master_key *self, byte_span *packet, uint8_t *room)
{
    int size = (int)copy_without_mki(&self->material, *packet, true, room);
    if (size == 0)
        return FORGED;
    srtp_err_status_t status = srtp_unprotect_rtcp(self->context, room, &size);
    return conclude(status, (byte_span){room, (size_t)size}, packet);
}

unprotect_result tn_master_key_unprotect_rtp(master_key *self, byte_span *packet, uint32_t rollover,
                                             bool has_stream, uint8_t *room)
{
    int size = (int)copy_without_mki(&self->material, *packet, false, room);
    if (size == 0)
        return FORGED;
    uint32_t ssrc = read_u32(room + 8);
    /* The count can be set only on a stream that exists, so one is made on trial. */
    bool is_trial = !has_stream && rollover > 0;
    if (is_trial) {
        srtp_policy_t policy = make_policy(&self->material, (srtp_ssrc_t){ssrc_specific, ssrc});
        if (srtp_add_stream(self->context, &policy) != srtp_err_status_ok)
            return FORGED;
    }
    /* With 0, libsrtp makes its own estimate, which is then the same. */
    srtp_set_stream_roc(self->context, ssrc, rollover);
    srtp_err_status_t status = srtp_unprotect(self->context, room, &size);
    if (is_trial && status != srtp_err_status_ok)
        tn_master_key_forget(self->context, ssrc);
    return conclude(status == srtp_err_status_pkt_idx_old ? srtp_err_status_replay_old : status,
                    (byte_span){room, (size_t)size}, packet);
}

size_t tn_master_key_protect(master_key *self, uint8_t *packet, size_t size, bool is_rtcp)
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
