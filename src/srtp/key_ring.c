#include "srtp/key_ring.h"

#include "rtp/rtp.h"
#include "srtp/replay_list.h"
#include "srtp/signers.h"

#include <stdlib.h>
#include <string.h>

enum { KEPT_KEYS = 4, OLD_KEY_LIFE_US = 4000000, PLAIN_LIFE_US = 1000000 };

/* The length of the replay list. A talker has up to three SSRCs, and changes keys. */
enum { LONE_RING_SOURCES = 64, DEPARTED_SOURCES = 1024, SOURCES_PER_PLACE = 6 };

#define NEVER INT64_MAX
#define LONG_AGO INT64_MIN

typedef struct {
    master_key key;
    int64_t expiry_us; /* NEVER until a newer key is in use. */
} reading_key;

typedef struct key_ring_state {
    reading_key reading[KEPT_KEYS]; /* Newest first. */
    size_t reading_count;
    bool reads_plain;        /* By the newest keys. */
    int64_t plain_until_us;  /* Otherwise. */
    int64_t shared_until_us; /* The shared ring's keys expire as one old key. */
    replay_list *replays;    /* The shared ring's, or the next. */
    replay_list own_replays;
    uint8_t *room; /* For plain bytes. */
    size_t room_bytes;

    bool can_write;
    master_key writing;
    signer signer;
    uint32_t random_ssrc;
} ring_state;

/* The state goes on the heap beside libsrtp's own, so plain RTP pays nothing for it. */
static tenuto_status ensure_state(key_ring *ring)
{
    ring_state fresh = {.reads_plain = true,
                        .plain_until_us = LONG_AGO,
                        .shared_until_us = LONG_AGO,
                        .can_write = true};
    if (ring->state)
        return TENUTO_OK;
    if (!tn_random_ssrc(&fresh.random_ssrc))
        return TENUTO_ERROR_LIBRARY;
    size_t sources = ring->places ? DEPARTED_SOURCES + SOURCES_PER_PLACE * (size_t)ring->places
                                  : LONE_RING_SOURCES;
    ring_state *self = malloc(sizeof *self);
    if (!self || (!ring->shared && !tn_replay_list_open(&fresh.own_replays, sources))) {
        free(self);
        return TENUTO_ERROR_MEMORY;
    }
    fresh.replays = ring->shared ? ring->shared->state->replays : &self->own_replays;
    *self = fresh;
    ring->state = self;
    return TENUTO_OK;
}

static void drop_key(ring_state *self, size_t index)
{
    reading_key *old = &self->reading[index];
    tn_replay_list_detach(self->replays, &old->key);
    tn_master_key_close(&old->key);
    memmove(old, old + 1, (--self->reading_count - index) * sizeof *old);
    self->reading[self->reading_count] = (reading_key){0};
}

static size_t find_key(const ring_state *self, const key_material *material)
{
    size_t index = 0;
    while (index < self->reading_count &&
           memcmp(&self->reading[index].key.material, material, sizeof *material) != 0)
        index++;
    return index;
}

/* `index` is where the key is already, or else the count. */
static void make_newest(ring_state *self, size_t index, const master_key *fresh)
{
    master_key key = index < self->reading_count ? self->reading[index].key : *fresh;
    if (index == self->reading_count && self->reading_count == KEPT_KEYS)
        drop_key(self, --index);
    self->reading_count += index == self->reading_count;
    memmove(self->reading + 1, self->reading, index * sizeof *self->reading);
    self->reading[0] = (reading_key){key, NEVER};
}

static bool is_a_mixers(const key_ring *ring)
{
    return ring->shared || ring->places;
}

static tenuto_status change_keys(key_ring *ring, const tenuto_keys *keys, ring_owner owner)
{
    ring_state *self = ring->state;
    key_material read = tn_key_material(keys, !owner.is_receiver);
    key_material written = tn_key_material(keys, owner.is_receiver);
    size_t index = find_key(self, &read);
    master_key fresh = {0};
    if ((index == self->reading_count && !tn_master_key_set(&fresh, &read, false)) ||
        !tn_master_key_set(&self->writing, &written, true)) {
        tn_master_key_close(&fresh);
        return TENUTO_ERROR_LIBRARY;
    }
    uint32_t default_ssrc = owner.is_receiver ? DEFAULT_RECEIVER_SSRC : DEFAULT_SENDER_SSRC;
    self->signer.is_receiver = owner.is_receiver;
    if (keys->suite)
        make_newest(self, index, &fresh);
    if (keys->suite && !is_a_mixers(ring) && owner.ssrc != default_ssrc &&
        owner.ssrc != self->random_ssrc)
        tn_signers_add(&self->signer, owner, self->writing.digest);
    if (self->reads_plain)
        self->plain_until_us = owner.now_us + PLAIN_LIFE_US;
    self->reads_plain = !keys->suite;
    self->can_write = true;
    return TENUTO_OK;
}

/* A talker's first keys of its own take over from the shared ones. */
static tenuto_status leave_shared(key_ring *ring, const tenuto_keys *keys, ring_owner owner)
{
    tenuto_status status = ensure_state(ring->shared);
    if (status == TENUTO_OK)
        status = ensure_state(ring);
    if (status != TENUTO_OK)
        return status;
    ring->state->reads_plain = ring->shared->state->reads_plain;
    ring->state->plain_until_us = ring->shared->state->plain_until_us;
    ring->state->shared_until_us =
        owner.used_shared && ring->shared->state->reading_count > 0 ? NEVER : LONG_AGO;
    status = change_keys(ring, keys, owner);
    if (status != TENUTO_OK)
        tn_key_ring_close(ring);
    return status;
}

tenuto_status tn_key_ring_set(key_ring *ring, const tenuto_keys *keys, ring_owner owner)
{
    if (keys && !ring->state && ring->shared)
        return leave_shared(ring, keys, owner);
    if (keys && !ring->state && !keys->suite)
        return TENUTO_OK;
    tenuto_status status = ensure_state(ring);
    if (status != TENUTO_OK)
        return status;
    if (keys)
        return change_keys(ring, keys, owner);
    ring->state->reads_plain = ring->state->can_write = false;
    return TENUTO_OK;
}

void tn_key_ring_revoke_old(key_ring *ring)
{
    ring_state *self = ring->state;
    if (!self)
        return;
    self->plain_until_us = self->shared_until_us = LONG_AGO;
    while (self->reading_count > (self->reads_plain ? 0U : 1U))
        drop_key(self, self->reading_count - 1);
}

void tn_key_ring_close(key_ring *ring)
{
    ring_state *self = ring->state;
    if (!self)
        return;
    tn_signers_remove(&self->signer);
    while (self->reading_count > 0)
        drop_key(self, self->reading_count - 1);
    tn_master_key_close(&self->writing);
    tn_replay_list_close(&self->own_replays);
    free(self->room);
    free(self);
    ring->state = NULL;
}

bool tn_key_ring_is_plain(key_ring *ring)
{
    const ring_state *self = key_ring_in_use(ring)->state;
    return !self || self->reads_plain;
}

tenuto_status tn_key_ring_set_rollover(key_ring *ring, uint32_t ssrc, uint32_t rollover)
{
    tenuto_status status = ensure_state(ring);
    if (status == TENUTO_OK)
        tn_replay_list_tell(ring->state->replays, ssrc, rollover);
    return status;
}

uint32_t tn_key_ring_rollover(const key_ring *ring, uint32_t ssrc)
{
    return ring->state ? tn_replay_list_rollover(ring->state->replays, ssrc) : 0;
}

uint32_t tn_key_ring_ssrc(key_ring *ring, uint32_t wanted, uint32_t peer)
{
    const ring_state *self = key_ring_in_use(ring)->state;
    if (!self || !self->writing.material.suite)
        return wanted;
    bool is_taken = wanted == DEFAULT_RECEIVER_SSRC || wanted == peer || self->signer.must_yield;
    return is_a_mixers(ring) || wanted == DEFAULT_SENDER_SSRC ||
                   (self->signer.is_receiver && is_taken)
               ? self->random_ssrc
               : wanted;
}

/* The keys from `first` on have been overtaken. Those with an MKI may be used in any order. */
static void age_keys(ring_state *self, size_t first, bool newer_has_mki, int64_t now_us)
{
    for (size_t i = first; i < self->reading_count; i++) {
        reading_key *old = &self->reading[i];
        if (old->expiry_us == NEVER && !(newer_has_mki && old->key.material.mki_bytes))
            old->expiry_us = now_us + OLD_KEY_LIFE_US;
    }
    if (self->shared_until_us == NEVER)
        self->shared_until_us = now_us + OLD_KEY_LIFE_US;
}

static bool make_room(ring_state *self, size_t bytes)
{
    enum { USUAL_BYTES = 2048 };
    if (bytes <= self->room_bytes)
        return true;
    free(self->room);
    self->room = malloc(bytes + USUAL_BYTES);
    self->room_bytes = self->room ? bytes + USUAL_BYTES : 0;
    return self->room != NULL;
}

static unprotect_result try_keys(ring_state *self, srtp_attempt *packet)
{
    for (size_t i = self->reading_count; i-- > 0;)
        if (packet->now_us >= self->reading[i].expiry_us)
            drop_key(self, i);
    size_t count = self->reading_count;
    if (count == 0 || packet->bytes.size < RTP_HEADER_BYTES || !make_room(self, packet->bytes.size))
        return FORGED;
    packet->room = self->room;
    bool is_replayed = false;
    for (size_t turn = 0; turn < 2 * count; turn++) {
        size_t index = turn < count ? turn : turn - count;
        master_key *key = &self->reading[index].key;
        unprotect_result result = turn < count ? tn_replay_list_follow(self->replays, key, packet)
                                               : tn_replay_list_search(self->replays, key, packet);
        if (result == UNPROTECTED) {
            age_keys(self, index + 1, key->material.mki_bytes > 0, packet->now_us);
            return result;
        }
        is_replayed |= result == REPLAYED;
    }
    return is_replayed ? REPLAYED : FORGED;
}

unprotect_result tn_key_ring_unprotect(key_ring *ring, srtp_peer *peer, byte_span *packet,
                                       bool is_rtcp, int64_t now_us)
{
    ring_state *self = key_ring_in_use(ring)->state;
    srtp_attempt attempt = {*packet, is_rtcp, peer, now_us, NULL};
    unprotect_result result = self ? try_keys(self, &attempt) : FORGED;
    if (self && result != UNPROTECTED && now_us < self->shared_until_us) {
        unprotect_result as_before = try_keys(ring->shared->state, &attempt);
        result = as_before == FORGED ? result : as_before;
    }
    if (result == UNPROTECTED) {
        peer->sends_plain = false;
        *packet = attempt.bytes;
        return result;
    }
    /* The numbers are looked at before the tag, so a plain stream that starts from new ones can
     * pass for a replay. A true replay has numbers that the receiver has seen, and drops. */
    if (self && !self->reads_plain)
        return peer->sends_plain && now_us < self->plain_until_us ? TAKEN_AS_PLAIN : result;
    /* Where keys are shared, another may still be using them, and would be heard as noise. */
    if (self && result != REPLAYED && !key_ring_in_use(ring)->places)
        age_keys(self, 0, false, now_us);
    peer->sends_plain = true;
    return TAKEN_AS_PLAIN;
}

size_t tn_key_ring_protect(key_ring *ring, uint8_t *packet, size_t size, bool is_rtcp)
{
    ring_state *self = key_ring_in_use(ring)->state;
    if (!self || !self->writing.material.suite)
        return !self || self->can_write ? size : 0;
    size = tn_master_key_protect(&self->writing, packet, size, is_rtcp);
    /* A mixer writes to everyone under one SSRC, and in time uses up its SRTCP indexes. */
    if (size == 0 && is_a_mixers(ring))
        tn_random_ssrc(&self->random_ssrc);
    return size;
}
