/* The audio side of a mixer. A block passes through:
 *
 *   strip.c    each talker: presence, stated level, decoding, speech, gain
 *   loudest.c  who is heard
 *   space/     where they are heard
 *   limiter.c  the sum, and each talker's own mix */
#ifndef MIX_DESK_H
#define MIX_DESK_H

#include "mix/strip.h"
#include "space/stage.h"

/* What a strip goes on to. It outlasts the visit, until the place's next. */
typedef struct {
    placed_voice *voice; /* NULL with no space. */
    audio_bus share;     /* What it added to the last block, if own mixes are kept. */
    uint64_t share_block;
    limiter own_limiter;
} strip_output;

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
} desk_meter;

/* The last block before the room and the limiter, from which own mixes are made. */
typedef struct {
    size_t capacity;
    size_t frames; /* 0 if the last pull was too long to keep. */
    float *samples;
    /* For listeners with no strip. Each of them starts from the same state. */
    limiter before;
    limiter after;
} dry_mix;

typedef struct {
    listener_controls listener;
    event_queue events;
    desk_meter meter;

    const talker_roster *roster;
    strip_context context;
    size_t channels;
    size_t max_mixed;
    size_t block_capacity;
    uint64_t block_number;
    talker_strip *strips;
    strip_output *outputs;
    talker_strip **present;
    sound_stage stage; /* Has no layout with no space. */
    float *scratch;    /* A talker's block, and later the mix on its way to 16 bits. */
    audio_bus sum;
    limiter limiter;
    dry_mix dry;
} mixing_desk;

void tn_desk_init(mixing_desk *desk, bump_arena *arena, const tenuto_mixer_config *config,
                  const talker_roster *roster);

/* `frames` is 1 to `block_capacity`. `out` may be `scratch`. */
void tn_desk_mix(mixing_desk *desk, float *out, size_t frames, int64_t now_us);

/* Of the last block, which must have been kept. */
void tn_desk_own_mix(mixing_desk *desk, uint32_t ssrc, float *out);

#endif
