/* The audio side of a stream. A pull takes in what has arrived, sets the target delay, and then
 * plays the tape through the resampler, with a step (step.h) whenever the tape runs out. */
#ifndef PLAYOUT_PLAYOUT_H
#define PLAYOUT_PLAYOUT_H

#include "dsp/resampler.h"
#include "playout/intake.h"
#include "playout/position.h"
#include "playout/tally.h"

typedef struct {
    playout_meter meter;
    const playout_controls *controls;
    playout_profile profile;
    frame_intake intake;
    player player;
    playout_tally tally;
    told_position told;
    resampler resampler;

    uint32_t output_hz;
    uint32_t ticks_per_frame; /* 0 if that is not whole. */
    size_t channels;
    int64_t frames_output;
    ticks clock; /* Of the next output frame. */
    ticks min_delay;
    ticks max_delay;
    ticks pool_limit; /* The most delay that the pool can hold. */
    int64_t lag_us;   /* How far the caller's clock was ahead of ours after the last pull. */
    int64_t least_lag_us;
    ticks usual_wait; /* The target and the buffer, when the pulls were last on time. */
    ticks usual_held;
    ticks origin; /* The transit from which the limits and the reported delays count. */
    ticks needed; /* The delay that the network calls for. */
    ticks target;
    bool is_running; /* It has been pulled since it was made or suspended. */
    bool is_bracing; /* The target is raised for a stall that seems to have begun. */
    double speed;
} playout;

void tn_playout_init(playout *self, bump_arena *arena, const tenuto_config *config,
                     const codec_plan *plan, const custom_codecs *custom, frame_supply *supply,
                     const playout_controls *controls);

/* Begins a pull of `frames` frames, which one or more reads then make. */
void tn_playout_begin(playout *self, size_t frames, int64_t now_us);
void tn_playout_read(playout *self, float *out, size_t frames);
/* A read that nobody will hear. It decodes nothing, and what it writes is of no use. */
void tn_playout_skip(playout *self, float *scratch, size_t frames);
void tn_playout_end(playout *self);

/* Before a read: the loudest level stated for its audio, as a frame's. */
uint8_t tn_playout_level_due(const playout *self, size_t frames);

/* For a drained stream that nobody hears, and that may not be pulled for a long time. */
void tn_playout_suspend(playout *self);

#endif
