/* A windowed-sinc resampler from the codec's rate to the output's.
 *
 * SpeexDSP's would allocate outside the arena, and may reallocate when its ratio changes. This one
 * changes ratio on the audio thread, as following drift needs. */
#ifndef DSP_RESAMPLER_H
#define DSP_RESAMPLER_H

#include "dsp/signal.h"
#include "pool/arena.h"

typedef struct {
    const dsp_kernels *kernels;
    size_t channels;
    uint32_t output_hz;
    bool follows_drift;

    uint32_t input_hz;
    filter_bank bank; /* With no taps, the input is copied. */
    float *recent;    /* For each channel, the last `bank.taps` inputs. */
    /* The next output's place after the newest input. `one_input` is the number of outputs to an
     * input if that is whole, and otherwise ONE_INPUT, which holds any ratio to 0.001 ppm. */
    uint64_t position;
    uint64_t step;
    uint64_t one_input;
} resampler;

/* `input` gives the highest input rate. `follows_drift` buys the finer filter that music needs. */
void tn_resampler_init(resampler *self, bump_arena *arena, const signal_format *input,
                       uint32_t output_hz, bool follows_drift);

/* Starts afresh. Designs the filter, in a few tens of microseconds. */
void tn_resampler_restart(resampler *self, uint32_t input_hz);

/* Forgets the input so far. */
void tn_resampler_clear(resampler *self);

/* Above 1, input is used up faster. Needs `follows_drift`. */
void tn_resampler_set_speed(resampler *self, double speed);

static inline bool resampler_needs_input(const resampler *self)
{
    return self->position >= self->one_input;
}

/* Writes up to `*out_frames` frames, within -1 to 1, and sets it to the number written. Returns
 * the input frames used: no more than those outputs needed. Equal rates are copied exactly. */
size_t tn_resampler_run(resampler *self, const float *in, size_t in_frames, float *out,
                        size_t *out_frames);

#endif
