#include "mix/seating.h"

#include "rtp/crypto.h"
#include "rtp/keys.h"
#include "util/sized.h"

enum {
    /* So that whoever polls has time to read the last statistics of a talker who left. */
    REST_MS = 250,
    /* The two sides may read the clock in either order. */
    CLOCK_SLACK_MS = 1000,
    /* A receiver's events wait only for the end of the pull. */
    TRACE_PER_PULL = 1024
};

static void wipe(stored_keys *stored)
{
    volatile uint8_t *bytes = (volatile uint8_t *)stored;
    for (size_t i = 0; i < sizeof *stored; i++)
        bytes[i] = 0;
}

static const uint8_t *keep_bytes(uint8_t *room, const uint8_t *bytes, size_t size)
{
    return bytes ? memcpy(room, bytes, size) : NULL;
}

static void store_keys(stored_keys *stored, const tenuto_keys *keys)
{
    wipe(stored);
    stored->keys = (tenuto_keys)TENUTO_KEYS_INIT;
    if (!keys->suite)
        return;
    stored->keys = *keys;
    stored->keys.key = keep_bytes(stored->key[0], keys->key, keys->key_bytes);
    stored->keys.feedback_key = keep_bytes(stored->key[1], keys->feedback_key, keys->key_bytes);
    stored->keys.mki = keep_bytes(stored->mki[0], keys->mki, keys->mki_bytes);
    stored->keys.feedback_mki =
        keep_bytes(stored->mki[1], keys->feedback_mki, keys->feedback_mki_bytes);
}

static void copy_model(seating *self, const tenuto_config *config)
{
    tenuto_config *model = &self->model;
    tenuto_keys keys = keys_of(config->srtp_suite, config->srtp_key, config->srtp_feedback_key);
    store_keys(&self->shared, &keys);
    *model = *config;
    model->payloads = memcpy(self->model_payloads, config->payloads,
                             config->payload_count * sizeof *config->payloads);
    for (size_t i = 0; i < config->decoder_count; i++) {
        self->decoders[i] = (tenuto_decoder)TENUTO_DECODER_INIT;
        copy_sized(&self->decoders[i], config->decoders[i]);
        self->decoder_list[i] = &self->decoders[i];
    }
    model->decoders = self->decoder_list;
    model->srtp_key = model->srtp_feedback_key = NULL;
    model->srtp_key_bytes = 0;
    model->trace_capacity = config->trace_capacity ? TRACE_PER_PULL : 0;
    tn_roles_add(&self->roles, model->payloads, model->payload_count);
}

void tn_seating_init(seating *self, bump_arena *arena, const tenuto_mixer_config *config,
                     talker_roster *roster)
{
    self->roster = roster;
    self->level_id = config->audio_level_id;
    copy_model(self, config->receiver);
    self->receiver_bytes = align_up(tenuto_receiver_size(&self->model), CACHE_LINE_BYTES);
    self->lines = tn_arena_take(arena, roster->capacity * sizeof(talker_line));
    self->memory = tn_arena_take(arena, (roster->capacity + 1) * self->receiver_bytes);
    if (tn_arena_is_measuring(arena))
        wipe(&self->shared);
}

void tn_seating_close(seating *self)
{
    for (size_t i = 0; i < roster_used(self->roster); i++)
        tenuto_receiver_destroy(self->roster->places[i].receiver);
    wipe(&self->shared);
}

/* How little a free place would be missed, or -1 if it is not free. */
static int64_t spareness(const talker_place *place, const int64_t *now_us)
{
    if (!place->receiver)
        return INT64_MAX;
    if (place_is_visited(place) || relaxed_get(&place->news.is_added) || place_is_held(place))
        return -1;
    uint32_t since_ms = (now_us ? clock_ms(*now_us) : 0) - relaxed_get(&place->meter.left_ms);
    bool has_left = relaxed_get(&place->meter.absence) != TENUTO_PRESENCE_EXPECTED;
    if (now_us && has_left && since_ms + CLOCK_SLACK_MS < REST_MS + CLOCK_SLACK_MS)
        return -1;
    /* What a flood left behind goes before the memory of anyone real. */
    return since_ms + (relaxed_get(&place->news.is_established) ? 0 : (int64_t)UINT32_MAX + 1);
}

size_t tn_seating_vacancy(const seating *self, const int64_t *now_us)
{
    size_t used = roster_used(self->roster);
    if (used < self->roster->capacity)
        return used;
    size_t best = NO_PLACE;
    int64_t most = -1;
    for (size_t i = 0; i < used; i++) {
        int64_t spare = spareness(&self->roster->places[i], now_us);
        if (spare > most) {
            most = spare;
            best = i;
        }
    }
    return best;
}

static tenuto_status make_receiver(const seating *self, size_t index, const tenuto_keys *keys,
                                   tenuto_receiver **receiver)
{
    tenuto_config config = self->model;
    config.memory = self->memory + index * self->receiver_bytes;
    config.memory_bytes = self->receiver_bytes;
    config.srtp_suite = keys->suite;
    /* Each receiver counts its SRTCP from 0, so two that shared a key and an SSRC would use one
     * key stream twice. The default stands for a random one. */
    if (keys->suite)
        config.local_ssrc = DEFAULT_RECEIVER_SSRC;
    tenuto_status status = tenuto_receiver_create(&config, receiver);
    if (status == TENUTO_OK && keys->suite && keys->key)
        status = tenuto_receiver_set_keys(*receiver, keys);
    if (status == TENUTO_OK && self->later_payload_count > 0)
        status = tenuto_receiver_set_payloads(*receiver, self->later_payloads,
                                              self->later_payload_count);
    if (status != TENUTO_OK) {
        tenuto_receiver_destroy(*receiver);
        *receiver = NULL;
    }
    return status;
}

tenuto_status tn_seating_give(seating *self, size_t index, uint32_t ssrc, const tenuto_keys *keys)
{
    talker_place *place = &self->roster->places[index];
    talker_line *line = &self->lines[index];
    if (!tn_roster_close(self->roster, index))
        return TENUTO_FULL;
    tenuto_receiver_destroy(place->receiver);
    place->receiver = NULL;
    *line = (talker_line){0};
    const tenuto_keys *used_keys = keys ? keys : &self->shared.keys;
    tenuto_receiver *receiver = NULL;
    tenuto_status status = make_receiver(self, index, used_keys, &receiver);
    if (status != TENUTO_OK)
        return status;
    *line = (talker_line){.place = place,
                          .is_encrypted = used_keys->suite != TENUTO_SRTP_NONE,
                          .has_own_keys = keys != NULL,
                          .roles = self->roles};
    seating_set_level_id(self, line, 0);
    tn_roster_open(self->roster, index, ssrc, receiver);
    return TENUTO_OK;
}

tenuto_status tn_seating_try(const seating *self, const tenuto_payload *payloads, size_t count)
{
    tenuto_receiver *trial = NULL;
    tenuto_status status =
        make_receiver(self, self->roster->capacity, &(tenuto_keys)TENUTO_KEYS_INIT, &trial);
    if (status == TENUTO_OK && count > 0)
        status = tenuto_receiver_set_payloads(trial, payloads, count);
    tenuto_receiver_destroy(trial);
    return status;
}

tenuto_status tn_seating_share_keys(seating *self, const tenuto_keys *keys)
{
    tenuto_status worst = TENUTO_OK;
    store_keys(&self->shared, keys);
    for (size_t i = 0; i < roster_used(self->roster); i++) {
        talker_line *line = &self->lines[i];
        if (line->place && !line->has_own_keys) {
            tenuto_status status = tn_line_set_keys(line, keys);
            worst = status != TENUTO_OK ? status : worst;
        }
    }
    return worst;
}

tenuto_status tn_seating_share_payloads(seating *self, const tenuto_payload *payloads, size_t count)
{
    tenuto_status status =
        count > 0 ? tn_seating_try(self, payloads, count) : TENUTO_ERROR_ARGUMENT;
    if (status != TENUTO_OK)
        return status;
    memcpy(self->later_payloads, payloads, count * sizeof *payloads);
    self->later_payload_count = count;
    self->roles = (type_roles){0};
    tn_roles_add(&self->roles, self->model.payloads, self->model.payload_count);
    tn_roles_add(&self->roles, payloads, count);
    for (size_t i = 0; i < roster_used(self->roster); i++)
        if (self->lines[i].place && !self->lines[i].has_own_payloads)
            tn_line_set_payloads(&self->lines[i], payloads, count);
    return TENUTO_OK;
}
