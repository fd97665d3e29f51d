/* Linear prediction: a spectral envelope as an all-pole filter, for one channel. */
#ifndef DSP_LPC_H
#define DSP_LPC_H

#include "dsp/signal.h"

enum { LPC_ORDER = FILTER_ORDER, LPC_MAX_WINDOW_MS = 30 };

/* A sample is predicted as the sum of `taps`[k] times the sample k + 1 before it. */
typedef struct {
    float taps[LPC_ORDER];
    float memory[LPC_ORDER]; /* What past samples add to each of the next ones. */
    float residual_share;    /* The part of the signal's power that the filter cannot predict. */
} lpc_filter;

/* Fits the filter to one channel: `audio` points at that channel's first sample. Clears `memory`.
 */
void tn_lpc_analyse(lpc_filter *filter, const signal_format *format, const float *audio,
                    size_t frames);

/* Sets the filter from up to LPC_ORDER reflection coefficients, each inside -1 to 1. */
void tn_lpc_from_reflections(lpc_filter *filter, const float *reflections, size_t count);

/* Makes synthesis carry on from the LPC_ORDER frames before `end`. */
void tn_lpc_continue_from(lpc_filter *filter, const float *end, size_t channels);

/* What prediction leaves of `*sample`, which has LPC_ORDER frames before it. */
float tn_lpc_residual(const lpc_filter *filter, const float *sample, size_t channels);

/* Turns an excitation into sound, in place, in one channel of `channels`. */
static inline void lpc_synthesise(lpc_filter *filter, const dsp_kernels *kernels, float *audio,
                                  size_t frames, size_t channels)
{
    kernels->synthesise(filter->taps, filter->memory, audio, frames, channels);
}

#endif
