#include "keys.h"

#include <srtp2/srtp.h>
#include <stdlib.h>
#include <string.h>

enum { MKI_BYTES = 2 };

void key_box_fill(key_box *self, const plan *history)
{
    *self = (key_box){.keys[PLAIN] = TENUTO_KEYS_INIT};
    for (int key = 1; key < KEYS; key++) {
        tenuto_srtp_suite suite = 1 + (history->settings[FIRST_SUITE] - 1 + key / 3) % 4;
        bool has_mki = history->settings[KEYS_WITH_MKI] >> key & 1;
        memset(self->secrets[key], key, sizeof self->secrets[key]);
        self->keys[key] = (tenuto_keys){.size = sizeof(tenuto_keys),
                                        .suite = suite,
                                        .key_bytes = (uint32_t)tenuto_srtp_key_bytes(suite),
                                        .key = self->secrets[key],
                                        .mki_bytes = has_mki ? MKI_BYTES : 0,
                                        .mki = has_mki ? self->secrets[key] : NULL};
    }
}

void key_box_empty(key_box *self)
{
    for (int key = 1; key < KEYS; key++)
        if (self->sealers[key])
            srtp_dealloc(self->sealers[key]);
}

static srtp_policy_t policy_for(key_box *self, int key, uint32_t ssrc)
{
    srtp_policy_t policy = {.ssrc = {ssrc_specific, ssrc}, .key = self->secrets[key]};
    tenuto_srtp_suite suite = self->keys[key].suite;
    if (suite == TENUTO_SRTP_AEAD_AES_128_GCM)
        srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtcp);
    else if (suite == TENUTO_SRTP_AEAD_AES_256_GCM)
        srtp_crypto_policy_set_aes_gcm_256_16_auth(&policy.rtcp);
    else
        srtp_crypto_policy_set_rtcp_default(&policy.rtcp);
    policy.rtp = policy.rtcp;
    if (suite == TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32)
        srtp_crypto_policy_set_aes_cm_128_hmac_sha1_32(&policy.rtp);
    return policy;
}

/* One stream is kept for good. Without any, libsrtp's NSS back end shuts down, and takes
 * milliseconds to start again. */
static void start_libsrtp(const srtp_policy_t *policy)
{
    static srtp_t keeper;
    if (!keeper && srtp_create(&keeper, policy) == srtp_err_status_init_fail) {
        srtp_init();
        srtp_create(&keeper, policy);
    }
}

static uint32_t open_stream(key_box *self, int key, const uint8_t *ssrc_bytes)
{
    uint32_t ssrc = 0;
    for (size_t i = 0; i < sizeof ssrc; i++)
        ssrc = ssrc << 8 | ssrc_bytes[i];
    srtp_t *sealer = &self->sealers[key];
    if (*sealer && srtp_get_stream_roc(*sealer, ssrc, &(uint32_t){0}) == srtp_err_status_ok)
        return ssrc;
    srtp_policy_t policy = policy_for(self, key, ssrc);
    start_libsrtp(&policy);
    if ((*sealer ? srtp_add_stream(*sealer, &policy) : srtp_create(sealer, &policy)) != 0)
        abort();
    return ssrc;
}

/* The MKI goes before an HMAC's tag, and after GCM's. */
static size_t insert_mki(const tenuto_keys *keys, uint8_t *bytes, size_t size, size_t tag_bytes)
{
    if (!keys->mki)
        return size;
    size_t after = keys->suite >= TENUTO_SRTP_AEAD_AES_128_GCM ? 0 : tag_bytes;
    memmove(bytes + size - after + MKI_BYTES, bytes + size - after, after);
    memcpy(bytes + size - after, keys->mki, MKI_BYTES);
    return size + MKI_BYTES;
}

size_t seal_rtp(key_box *self, int key, uint8_t *bytes, size_t size, uint32_t rollover)
{
    int sealed = (int)size;
    uint32_t ssrc = open_stream(self, key, bytes + 8);
    srtp_set_stream_roc(self->sealers[key], ssrc, rollover);
    if (srtp_protect(self->sealers[key], bytes, &sealed) != srtp_err_status_ok)
        abort();
    return insert_mki(&self->keys[key], bytes, (size_t)sealed, (size_t)sealed - size);
}

size_t seal_rtcp(key_box *self, int key, uint8_t *bytes, size_t size)
{
    int sealed = (int)size;
    open_stream(self, key, bytes + 4);
    if (srtp_protect_rtcp(self->sealers[key], bytes, &sealed) != srtp_err_status_ok)
        abort();
    return insert_mki(&self->keys[key], bytes, (size_t)sealed, 10);
}
