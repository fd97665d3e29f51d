/* Making a mixer, and the calls of its audio side. */
#include "mix/mixer.h"

#include "mix/config.h"
#include "util/ticks.h"

#include <stdlib.h>

enum { REFUSAL_EVENTS = 64 };

/* Runs twice: on a measuring arena, and then for real. */
static void lay_out(tenuto_mixer *self, bump_arena *arena, const tenuto_mixer_config *config)
{
    switchboard *network = &self->network;
    tn_roster_init(&self->roster, arena, config->max_talkers);
    tn_desk_init(&self->audio, arena, config, &self->roster);
    events_init(&network->events, arena, REFUSAL_EVENTS, 0);
    tn_applicants_init(&network->applicants, arena, config->max_talkers, &network->counters.stray);
    network->added_only = config->added_only;
    network->crowded_until_us = INT64_MIN;
    tn_seating_init(&network->seating, arena, config, &self->roster);
}

/* 0 if it would not fit in the address space. */
static size_t measure(const tenuto_mixer_config *config)
{
    tenuto_mixer stand_in = {0};
    bump_arena arena = ARENA_MEASURING;
    tn_arena_take_aligned(&arena, sizeof stand_in, alignof(tenuto_mixer));
    lay_out(&stand_in, &arena, config);
    bool fits = stand_in.network.seating.receiver_bytes < SIZE_MAX / 2 / config->max_talkers;
    return fits ? tn_arena_bytes_needed(&arena) : 0;
}

const char *tenuto_mixer_config_problem(const tenuto_mixer_config *config)
{
    resolved_mixer_config resolved;
    return tn_mixer_config_resolve(config, &resolved).problem;
}

size_t tenuto_mixer_size(const tenuto_mixer_config *config)
{
    resolved_mixer_config resolved;
    return tn_mixer_config_resolve(config, &resolved).problem ? 0 : measure(&resolved.mixer);
}

static tenuto_status start_network_side(switchboard *network)
{
    const tenuto_keys *keys = &network->seating.shared.keys;
    tn_crypto_expect_rollover(&network->crypto, network->seating.model.srtp_rollover);
    tenuto_status status = switchboard_set_keys(network, keys->suite && !keys->key ? NULL : keys);
    return status == TENUTO_OK ? tn_seating_try(&network->seating, NULL, 0) : status;
}

static tenuto_status build(const tenuto_mixer_config *config, tenuto_mixer **mixer)
{
    size_t bytes = measure(config);
    if (bytes == 0 || (config->memory && config->memory_bytes < bytes))
        return TENUTO_ERROR_MEMORY;
    void *memory = config->memory ? config->memory : malloc(bytes);
    if (!memory)
        return TENUTO_ERROR_MEMORY;
    bump_arena arena;
    tn_arena_init(&arena, memory, bytes);
    tenuto_mixer *self = tn_arena_take_aligned(&arena, sizeof *self, alignof(tenuto_mixer));
    lay_out(self, &arena, config);
    self->arena = arena;
    self->allocation = config->memory ? NULL : memory;
    *mixer = self;
    return start_network_side(&self->network);
}

tenuto_status tenuto_mixer_create(const tenuto_mixer_config *config, tenuto_mixer **mixer)
{
    if (!mixer)
        return TENUTO_ERROR_ARGUMENT;
    *mixer = NULL;
    resolved_mixer_config resolved;
    tenuto_status status = tn_mixer_config_resolve(config, &resolved).status;
    if (status == TENUTO_OK)
        status = build(&resolved.mixer, mixer);
    if (status != TENUTO_OK) {
        tenuto_mixer_destroy(*mixer);
        *mixer = NULL;
    }
    return status;
}

void tenuto_mixer_destroy(tenuto_mixer *mixer)
{
    if (!mixer)
        return;
    tn_seating_close(&mixer->network.seating);
    tn_crypto_close(&mixer->network.crypto);
    tn_arena_retire(&mixer->arena);
    free(mixer->allocation);
}

void tenuto_mixer_pull(tenuto_mixer *mixer, float *samples, size_t frame_count, int64_t now_us)
{
    mixing_desk *desk = &mixer->audio;
    for (size_t done = 0; done < frame_count; done += desk->block_capacity)
        tn_desk_mix(desk, samples + done * desk->channels,
                    min_size(frame_count - done, desk->block_capacity), now_us);
}

void tenuto_mixer_pull_s16(tenuto_mixer *mixer, int16_t *samples, size_t frame_count,
                           int64_t now_us)
{
    mixing_desk *desk = &mixer->audio;
    for (size_t done = 0; done < frame_count; done += desk->block_capacity) {
        size_t frames = min_size(frame_count - done, desk->block_capacity);
        tn_desk_mix(desk, desk->scratch, frames, now_us);
        desk->context.kernels->to_s16(samples + done * desk->channels, desk->scratch,
                                      frames * desk->channels);
    }
}

tenuto_status tenuto_mixer_own_mix(tenuto_mixer *mixer, uint32_t ssrc, float *samples,
                                   size_t frame_count)
{
    if (!samples || frame_count == 0 || frame_count != mixer->audio.dry.frames)
        return TENUTO_ERROR_ARGUMENT;
    tn_desk_own_mix(&mixer->audio, ssrc, samples);
    return TENUTO_OK;
}
