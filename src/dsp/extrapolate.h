/* Continues a sound past its end: its last pitch cycle, with noise for what was not periodic,
 * drives its LPC envelope. The filter starts from the real samples, so the join is seamless. */
#ifndef DSP_EXTRAPOLATE_H
#define DSP_EXTRAPOLATE_H

#include "dsp/lpc.h"
#include "dsp/match.h"

enum { MAX_CYCLE_FRAMES = MAX_PERIOD * MAX_RATE_HZ / TICKS_PER_SECOND };

typedef struct {
    lpc_filter filters[MAX_CHANNELS];
    float noise_level[MAX_CHANNELS];
    float *cycle; /* The owner's MAX_CYCLE_FRAMES frames: one period of LPC residual. */
    size_t period;
    float phase;
    float stretch;  /* Of the period, so far. */
    float glide;    /* What each frame adds to `stretch`. */
    float periodic; /* The amplitude of the cycle in the excitation; noise makes up the rest. */
    float power_ceiling; /* A guess is never louder than what it continues. */
    float gain;
    uint32_t seed;
} extrapolator;

/* Learns from the `frames` frames of `audio`: at least 10 ms, and better 40. `is_voice` lets the
 * pitch wander, as a voice's does. */
void tn_extrapolator_start(extrapolator *self, const signal_format *format, const float *audio,
                           size_t frames, bool is_voice);

/* Writes the next `frames` frames, at the level that the sound had. */
void tn_extrapolator_run(extrapolator *self, const signal_format *format, float *out,
                         size_t frames);

#endif
