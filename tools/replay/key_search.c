#include "replay/key_search.h"

#include "srtp/keys.h"

#include <stdlib.h>

/* A stream that no key opens must not be slow, so after the first failures all keys are tried only
 * now and then, and each around the time of its offer. */
enum { EAGER_FAILURES = 8, RETRY_EVERY = 64, NEAR_OFFER_US = 3000000 };

/* A capture may start in mid-call. This many wraps are six hours of 20 ms packets. */
enum { MOST_WRAPS_SOUGHT = 16, SEEK_WRAPS_EVERY = 1024, MAX_STREAM_KEYS = 256 };

static void add_key(key_search *self, key_store *store, srtp_secret secret, int64_t offered_us)
{
    if (!secret.suite || self->end - self->first == MAX_STREAM_KEYS)
        return;
    for (size_t i = self->first; i < self->end; i++)
        if (memcmp(&store->items[i].secret, &secret, sizeof secret) == 0)
            return;
    store->items = reserve(store->items, &store->capacity, store->count + 1, sizeof *store->items);
    store->items[store->count++] = (candidate_key){secret, offered_us};
    self->end = store->count;
}

static void add_keys(key_search *self, key_store *store, const stream_description *section,
                     int64_t offered_us)
{
    add_key(self, store, section->secret, offered_us);
    for (size_t i = 0; i < section->other_secrets.count; i++)
        add_key(self, store, section->other_secrets.items[i], offered_us);
}

void key_search_begin(key_search *self, key_store *store, const stream_sdp *sdp,
                      const stream_description *given, uint32_t rollover)
{
    *self = (key_search){.first = store->count, .end = store->count, .rollover = rollover};
    /* The capture's come first, since they say whether a key encrypts or only signs. */
    for (size_t i = 0; i < sdp->count; i++)
        add_keys(self, store, &sdp->items[i].description->section,
                 sdp->items[i].description->time_us);
    add_keys(self, store, given, 0);
    /* A bare key of 30 bytes may be for either length of tag. */
    srtp_secret other = given->secret;
    other.suite = TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32;
    if (given->secret.suite == TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80)
        add_key(self, store, other, 0);
}

static bool opens_at(key_ring *session, byte_span *packet, uint32_t rollover)
{
    srtp_peer peer = {.rollover = rollover};
    return was_let_through(tn_key_ring_unprotect(session, &peer, packet, false, 0));
}

static bool try_key(key_search *self, const srtp_secret *secret, byte_span *packet)
{
    tenuto_keys given = srtp_secret_keys(secret);
    tenuto_keys keys;
    key_ring session = {0};
    bool is_open = false;
    if (!tn_keys_resolve(&given, &keys).problem &&
        tn_key_ring_set(&session, &keys, (ring_owner){.is_receiver = true}) == TENUTO_OK) {
        uint32_t wraps = self->failures % SEEK_WRAPS_EVERY < 2 ? MOST_WRAPS_SOUGHT : 1;
        for (uint32_t i = 0; i <= wraps && !is_open; i++)
            is_open = opens_at(&session, packet, self->rollover + i);
    }
    tn_key_ring_close(is_open ? &self->session : &session);
    if (is_open)
        self->session = session;
    return is_open;
}

static bool find_key(key_search *self, const key_store *store, byte_span *packet, int64_t time_us)
{
    bool tries_all = self->failures < EAGER_FAILURES || self->failures % RETRY_EVERY == 0;
    for (size_t i = self->first; i < self->end; i++) {
        const candidate_key *key = &store->items[i];
        if (i + 1 != self->key && (tries_all || llabs(time_us - key->offered_us) < NEAR_OFFER_US) &&
            try_key(self, &key->secret, packet)) {
            self->key = (uint32_t)i + 1;
            return true;
        }
    }
    return false;
}

uint32_t key_search_open(key_search *self, const key_store *store, byte_span *packet,
                         int64_t time_us)
{
    bool is_open = (self->key && opens_at(&self->session, packet, 0)) ||
                   find_key(self, store, packet, time_us);
    self->failures = is_open ? 0 : self->failures + 1;
    if (is_open)
        self->rollover = tn_key_ring_rollover(&self->session, read_u32(packet->data + 8));
    return is_open ? self->key : 0;
}

void key_search_end(key_search *self)
{
    tn_key_ring_close(&self->session);
}
