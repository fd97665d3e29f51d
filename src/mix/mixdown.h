/* The audio side of a mixer. A block passes through:
 *
 *   input.c    each talker: presence, stated level, decoding, speech, gain
 *   loudest.c  who is heard
 *   space/     where they are heard
 *   limiter.c  the sum, and each talker's own mix */
#ifndef MIX_MIXDOWN_H
#define MIX_MIXDOWN_H

#include "mix/input.h"
#include "mix/limiter.h"
#include "mix/talker_table.h"
#include "space/stage.h"

/* What an input goes on to. */
typedef struct {
    placed_voice *voice; /* NULL with no space. */
    float *audio;        /* Its last block as decoded, if talkers' audio is kept. */
    audio_bus share;     /* What it added to the last block, if own mixes are kept. */
    limiter own_limiter;
} input_route;

/* By any thread. */
typedef struct {
    alignas(CACHE_LINE_BYTES) shared_float yaw_deg;
    shared_float pitch_deg;
    shared_float roll_deg;
} listener_controls;

typedef struct {
    atomic_uint decoded;
    atomic_uint mixed;
    shared_int joins;
    shared_int limited_frames;
} mixdown_meter;

/* How much of a pull is kept for the calls that follow it. */
typedef struct {
    size_t capacity;
    size_t frames; /* 0 if the last pull was too long to keep. */
} kept_pull;

/* The last block before the room and the limiter, from which own mixes are made. */
typedef struct {
    kept_pull kept;
    float *samples;
    /* For listeners with no input. Each of them starts from the same state. */
    limiter before;
    limiter after;
} dry_mix;

typedef struct {
    listener_controls listener;
    event_queue events;
    mixdown_meter meter;

    const talker_table *table;
    input_context context;
    size_t channels;
    size_t max_mixed;
    size_t block_capacity;
    size_t frames_left; /* Of this pull. */
    mix_input *inputs;  /* One for each stream, as is the next. */
    input_route *routes;
    mix_input **present;     /* In this pull, or the last. */
    uint32_t *present_ssrcs; /* Theirs, so that a search reads few cache lines. */
    size_t present_count;
    sound_stage stage; /* Has no layout with no space. */
    float *scratch;    /* A talker's block, and later the mix on its way to 16 bits. */
    audio_bus sum;
    limiter limiter;
    dry_mix dry;
    kept_pull talker_audio;
} mixdown;

void tn_mixdown_init(mixdown *self, bump_arena *arena, const tenuto_mixer_config *config,
                     const talker_table *table);

/* Begins a pull of `frames` frames, which one or more blocks then make. */
void tn_mixdown_begin(mixdown *self, size_t frames, int64_t now_us);
/* `frames` is 1 to `block_capacity`. `out` may be `scratch`. */
void tn_mixdown_block(mixdown *self, float *out, size_t frames);

/* Of the last pull, which must have been kept. */
void tn_mixdown_own_mix(mixdown *self, uint32_t ssrc, float *out);
void tn_mixdown_talker_audio(const mixdown *self, uint32_t ssrc, float *out);

#endif
