/* Making a mixer, and the calls of its audio side. */
#include "mix/mixer.h"

#include "mix/config.h"
#include "util/ticks.h"

#include <stdlib.h>

/* A stream's events wait only for the end of the pull. */
enum { TRACE_PER_PULL = 1024 };

static custom_codec *take_codecs(bump_arena *arena, const tenuto_mixer_config *config)
{
    return tn_arena_take(arena, config->receiver->decoder_count * sizeof(custom_codec));
}

/* Runs twice, as the receiver's does: on a measuring arena, and then for real. */
static void lay_out(tenuto_mixer *self, bump_arena *arena, const tenuto_mixer_config *config,
                    custom_codec *codecs)
{
    stream_plan *plan = &self->table.plan;
    tn_plan_init(plan, config->receiver, codecs);
    plan->config.trace_capacity = plan->config.trace_capacity ? TRACE_PER_PULL : 0;
    tn_talkers_init(&self->table, arena, config->max_talkers);
    tn_mixdown_init(&self->audio, arena, config, &self->table);
    tn_demux_init(&self->network, arena, config, &self->table);
}

/* 0 if it would not fit in the address space. */
static size_t measure(const tenuto_mixer_config *config)
{
    tenuto_mixer stand_in = {0};
    custom_codec codecs[TENUTO_MAX_DECODERS];
    bump_arena arena = ARENA_MEASURING;
    tn_arena_take_aligned(&arena, sizeof stand_in, alignof(tenuto_mixer));
    take_codecs(&arena, config);
    lay_out(&stand_in, &arena, config, codecs);
    bool fits = stand_in.table.stream_bytes < SIZE_MAX / 3 / streams_for(config->max_talkers);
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
    lay_out(self, &arena, config, take_codecs(&arena, config));
    self->arena = arena;
    self->allocation = config->memory ? NULL : memory;
    *mixer = self;
    return tn_talkers_try_stream(&self->table)
               ? tn_admission_start_keys(&self->network.shared, config->receiver)
               : TENUTO_ERROR_LIBRARY;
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
    tn_talkers_close_all(&mixer->table);
    tn_key_ring_close(&mixer->network.shared.keys);
    tn_arena_retire(&mixer->arena);
    free(mixer->allocation);
}

/* Writes one of `floats` and `integers`. */
static void pull(mixdown *audio, float *floats, int16_t *integers, size_t frames, int64_t now_us)
{
    if (frames == 0)
        return;
    tn_mixdown_begin(audio, frames, now_us);
    for (size_t done = 0; done < frames; done += audio->block_capacity) {
        size_t block = min_size(frames - done, audio->block_capacity);
        size_t start = done * audio->channels;
        tn_mixdown_block(audio, floats ? floats + start : audio->scratch, block);
        if (!floats)
            audio->context.kernels->to_s16(integers + start, audio->scratch,
                                           block * audio->channels);
    }
}

void tenuto_mixer_pull(tenuto_mixer *mixer, float *samples, size_t frame_count, int64_t now_us)
{
    pull(&mixer->audio, samples, NULL, frame_count, now_us);
}

void tenuto_mixer_pull_s16(tenuto_mixer *mixer, int16_t *samples, size_t frame_count,
                           int64_t now_us)
{
    pull(&mixer->audio, NULL, samples, frame_count, now_us);
}

tenuto_status tenuto_mixer_own_mix(tenuto_mixer *mixer, uint32_t ssrc, float *samples,
                                   size_t frame_count)
{
    if (!samples || frame_count == 0 || frame_count != mixer->audio.dry.kept.frames)
        return TENUTO_ERROR_ARGUMENT;
    tn_mixdown_own_mix(&mixer->audio, ssrc, samples);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_talker_audio(tenuto_mixer *mixer, uint32_t ssrc, float *samples,
                                        size_t frame_count)
{
    if (!samples || frame_count == 0 || frame_count != mixer->audio.talker_audio.frames)
        return TENUTO_ERROR_ARGUMENT;
    if (!tn_talkers_find(&mixer->table, ssrc))
        return TENUTO_ERROR_NO_TALKER;
    tn_mixdown_talker_audio(&mixer->audio, ssrc, samples);
    return TENUTO_OK;
}
