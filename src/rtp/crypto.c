#include "rtp/crypto.h"

#include "rtp/rtp.h"
#include "rtp/signers.h"

#include <stdlib.h>
#include <string.h>

enum { KEPT_KEYS = 4, OLD_KEY_LIFE_US = 4000000, PLAIN_LIFE_US = 1000000 };

#define NEVER INT64_MAX

typedef struct {
    srtp_key key;
    int64_t expiry_us; /* NEVER until a newer key is in use. */
} reading_key;

typedef struct {
    uint32_t ssrc;
    uint32_t rollover;
} told_rollover;

typedef struct crypto_state {
    reading_key reading[KEPT_KEYS]; /* Newest first. */
    size_t reading_count;
    bool reads_plain;       /* By the newest keys. */
    int64_t plain_until_us; /* Otherwise. NEVER until the first packet after the change. */
    told_rollover told[CRYPTO_MAX_SOURCES];
    size_t told_count;
    uint8_t *room; /* For plain bytes. */
    size_t room_bytes;

    bool can_write;
    srtp_key writing;
    signer signer;
    uint32_t random_ssrc;
} crypto_state;

/* The state goes on the heap beside libsrtp's own, so plain RTP pays nothing for it. */
static tenuto_status ensure_state(crypto_session *session)
{
    uint32_t random_ssrc = 0;
    if (session->state)
        return TENUTO_OK;
    if (!tn_random_ssrc(&random_ssrc))
        return TENUTO_ERROR_LIBRARY;
    session->state = calloc(1, sizeof *session->state);
    if (!session->state)
        return TENUTO_ERROR_MEMORY;
    session->state->reads_plain = session->state->can_write = true;
    session->state->plain_until_us = INT64_MIN;
    session->state->random_ssrc = random_ssrc;
    return TENUTO_OK;
}

static size_t find_key(const crypto_state *self, const key_material *material)
{
    size_t index = 0;
    while (index < self->reading_count &&
           memcmp(&self->reading[index].key.material, material, sizeof *material) != 0)
        index++;
    return index;
}

/* `index` is where the key is already, and then it keeps its replay window; or else the count. */
static void make_newest(crypto_state *self, size_t index, const srtp_key *fresh)
{
    srtp_key key = *fresh;
    if (index < self->reading_count)
        key = self->reading[index].key;
    else if (self->reading_count < KEPT_KEYS)
        self->reading_count++;
    else
        tn_key_close(&self->reading[--index].key);
    memmove(self->reading + 1, self->reading, index * sizeof *self->reading);
    self->reading[0] = (reading_key){key, NEVER};
}

static tenuto_status change_keys(crypto_state *self, const tenuto_keys *keys, crypto_party party)
{
    key_material read = tn_key_material(keys, !party.is_receiver);
    key_material written = tn_key_material(keys, party.is_receiver);
    size_t index = find_key(self, &read);
    srtp_key fresh = {0};
    if ((index == self->reading_count && !tn_key_set(&fresh, &read, false)) ||
        !tn_key_set(&self->writing, &written, true)) {
        tn_key_close(&fresh);
        return TENUTO_ERROR_LIBRARY;
    }
    if (keys->suite) {
        make_newest(self, index, &fresh);
        party.ssrc = party.ssrc == DEFAULT_SENDER_SSRC ? self->random_ssrc : party.ssrc;
        tn_signers_add(&self->signer, party, &written);
    }
    if (self->reads_plain)
        self->plain_until_us = party.has_heard_plain ? NEVER : INT64_MIN;
    self->reads_plain = !keys->suite;
    self->can_write = true;
    return TENUTO_OK;
}

tenuto_status tn_crypto_set_keys(crypto_session *session, const tenuto_keys *keys,
                                 crypto_party party)
{
    if (keys && !keys->suite && !session->state)
        return TENUTO_OK;
    tenuto_status status = ensure_state(session);
    if (status != TENUTO_OK)
        return status;
    if (keys)
        return change_keys(session->state, keys, party);
    session->state->reads_plain = session->state->can_write = false;
    return TENUTO_OK;
}

void tn_crypto_close(crypto_session *session)
{
    crypto_state *self = session->state;
    if (!self)
        return;
    tn_signers_remove(&self->signer);
    for (size_t i = 0; i < self->reading_count; i++)
        tn_key_close(&self->reading[i].key);
    tn_key_close(&self->writing);
    free(self->room);
    free(self);
    session->state = NULL;
}

tenuto_status tn_crypto_set_rollover(crypto_session *session, uint32_t ssrc, uint32_t rollover)
{
    tenuto_status status = ensure_state(session);
    if (status != TENUTO_OK)
        return status;
    crypto_state *self = session->state;
    size_t index = 0;
    while (index < self->told_count && self->told[index].ssrc != ssrc)
        index++;
    if (index == CRYPTO_MAX_SOURCES)
        index--;
    else if (index == self->told_count)
        self->told_count++;
    memmove(self->told + 1, self->told, index * sizeof *self->told);
    self->told[0] = (told_rollover){ssrc, rollover};
    return TENUTO_OK;
}

static bool has_followed(const crypto_state *self, uint32_t ssrc, uint32_t *rollover)
{
    for (size_t i = 0; i < self->reading_count; i++)
        if (tn_key_rollover(&self->reading[i].key, ssrc, rollover))
            return true;
    return false;
}

uint32_t tn_crypto_rollover(const crypto_session *session, uint32_t ssrc)
{
    const crypto_state *self = session->state;
    uint32_t rollover = 0;
    if (self && has_followed(self, ssrc, &rollover))
        return rollover;
    for (size_t i = 0; self && i < self->told_count; i++)
        if (self->told[i].ssrc == ssrc)
            return self->told[i].rollover;
    return session->usual_rollover;
}

uint32_t tn_crypto_ssrc(crypto_session *session, uint32_t wanted, uint32_t peer)
{
    const crypto_state *self = session->state;
    if (!self || !self->writing.material.suite)
        return wanted;
    bool is_shared = wanted == DEFAULT_RECEIVER_SSRC || wanted == peer || self->signer.must_yield;
    return wanted == DEFAULT_SENDER_SSRC || (self->signer.is_receiver && is_shared)
               ? self->random_ssrc
               : wanted;
}

/* Under a new key, some senders count their wraps on (RFC 3711) and some start again. */
static crypto_result try_key(crypto_session *session, srtp_key *key, byte_span *packet,
                             bool is_rtcp)
{
    crypto_state *self = session->state;
    uint32_t ssrc = read_u32(packet->data + 8);
    uint32_t known = 0;
    if (is_rtcp || tn_key_rollover(key, ssrc, &known))
        return tn_key_unprotect(key, packet, is_rtcp, 0, self->room);
    uint32_t expected = tn_crypto_rollover(session, ssrc);
    crypto_result result = tn_key_unprotect(key, packet, false, expected, self->room);
    if (result != CRYPTO_OK && expected > 0)
        result = tn_key_unprotect(key, packet, false, 0, self->room);
    if (result != CRYPTO_OK && has_followed(self, ssrc, &known))
        result = tn_key_unprotect(key, packet, false, known + 1, self->room);
    return result;
}

/* The keys from `first` on have been overtaken. Those with an MKI may be used in any order. */
static void age_keys(crypto_state *self, size_t first, bool newer_has_mki, int64_t now_us)
{
    for (size_t i = first; i < self->reading_count; i++) {
        reading_key *old = &self->reading[i];
        if (old->expiry_us == NEVER && !(newer_has_mki && old->key.material.mki_bytes))
            old->expiry_us = now_us + OLD_KEY_LIFE_US;
    }
}

static void drop_expired_keys(crypto_state *self, int64_t now_us)
{
    for (size_t i = self->reading_count; i-- > 0;) {
        if (now_us < self->reading[i].expiry_us)
            continue;
        tn_key_close(&self->reading[i].key);
        memmove(self->reading + i, self->reading + i + 1,
                (--self->reading_count - i) * sizeof *self->reading);
        self->reading[self->reading_count] = (reading_key){0};
    }
}

static bool make_room(crypto_state *self, size_t bytes)
{
    enum { USUAL_BYTES = 2048 };
    if (bytes <= self->room_bytes)
        return true;
    free(self->room);
    self->room = malloc(bytes + USUAL_BYTES);
    self->room_bytes = self->room ? bytes + USUAL_BYTES : 0;
    return self->room != NULL;
}

static crypto_result try_keys(crypto_session *session, byte_span *packet, bool is_rtcp,
                              int64_t now_us)
{
    crypto_state *self = session->state;
    crypto_result worst = CRYPTO_FORGED;
    if (self->reading_count == 0 || packet->size < RTP_HEADER_BYTES ||
        !make_room(self, packet->size))
        return worst;
    for (size_t i = 0; i < self->reading_count; i++) {
        srtp_key *key = &self->reading[i].key;
        crypto_result result = try_key(session, key, packet, is_rtcp);
        if (result == CRYPTO_OK) {
            age_keys(self, i + 1, key->material.mki_bytes > 0, now_us);
            if (i == 0)
                self->plain_until_us = INT64_MIN;
            return result;
        }
        worst = result == CRYPTO_REPLAYED ? result : worst;
    }
    return worst;
}

crypto_result tn_crypto_unprotect(crypto_session *session, byte_span *packet, bool is_rtcp,
                                  int64_t now_us)
{
    crypto_state *self = session->state;
    if (!self)
        return CRYPTO_OK;
    drop_expired_keys(self, now_us);
    if (self->plain_until_us == NEVER)
        self->plain_until_us = now_us + PLAIN_LIFE_US;
    crypto_result result = try_keys(session, packet, is_rtcp, now_us);
    if (result == CRYPTO_OK || !(self->reads_plain || now_us < self->plain_until_us))
        return result;
    /* libsrtp looks at the numbers before the tag, so a plain stream that starts from new ones can
     * pass for a replay. A true replay has numbers that the receiver has seen, and drops. */
    if (self->reads_plain)
        age_keys(self, 0, false, now_us);
    return CRYPTO_OK;
}

size_t tn_crypto_protect(crypto_session *session, uint8_t *packet, size_t size, bool is_rtcp)
{
    crypto_state *self = session->state;
    if (self && !self->can_write)
        return 0;
    return self && self->writing.material.suite
               ? tn_key_protect(&self->writing, packet, size, is_rtcp)
               : size;
}
