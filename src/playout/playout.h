/* The audio side of a receiver. A pull takes in what has arrived, sets the target delay, and then
 * plays the tape through the resampler, with a step (player.h) whenever the tape runs out. */
#ifndef PLAYOUT_PLAYOUT_H
#define PLAYOUT_PLAYOUT_H

#include "dsp/resampler.h"
#include "playout/controls.h"
#include "playout/intake.h"
#include "playout/tally.h"

typedef struct {
    playout_meter meter;
    playout_controls controls;
    playout_profile profile;
    frame_intake intake;
    player player;
    playout_tally tally;
    resampler resampler;

    uint32_t output_hz;
    size_t channels;
    int64_t frames_output;
    ticks clock; /* Of the next output frame. */
    ticks min_delay;
    ticks max_delay;
    ticks origin; /* The transit from which the limits and the reported delays count. */
    ticks needed; /* The delay that the network calls for. */
    ticks target;
    bool is_bracing; /* The target is raised for a stall that seems to have begun. */
    double speed;
} playout;

void tn_playout_init(playout *self, bump_arena *arena, const tenuto_config *config,
                     const codec_plan *plan, const custom_codecs *custom, frame_supply *supply);

/* Begins a pull of `frames` frames, which one or more reads then make. */
void tn_playout_begin(playout *self, size_t frames, int64_t now_us);
void tn_playout_read(playout *self, float *out, size_t frames);
/* In place of the reads: lets the frames that fall due go by undecoded. */
void tn_playout_skip(playout *self, size_t frames);
void tn_playout_end(playout *self);

#endif
