/* The shape of the audio being worked on, and the smallest operations on it. Audio is interleaved
 * float, and lengths are in frames. */
#ifndef DSP_SIGNAL_H
#define DSP_SIGNAL_H

#include "dsp/kernels.h"
#include "util/ticks.h"

enum { MAX_RATE_HZ = 48000, MAX_FRAMES_PER_MS = MAX_RATE_HZ / 1000, MAX_CHANNELS = 2 };

/* Below this power (-100 dB) audio counts as silence, which keeps ratios finite. */
#define SILENT_POWER 1e-10F

typedef struct {
    const dsp_kernels *kernels;
    size_t channels;
    uint32_t rate_hz;
    ticks frame_ticks;
} signal_format;

static inline void set_format_rate(signal_format *format, uint32_t rate_hz)
{
    format->rate_hz = rate_hz;
    format->frame_ticks = TICKS_PER_SECOND / rate_hz;
}

static inline size_t frames_in(const signal_format *format, ticks duration)
{
    return (size_t)(duration * format->rate_hz / TICKS_PER_SECOND);
}

static inline ticks duration_of(const signal_format *format, size_t frames)
{
    return (ticks)frames * format->frame_ticks;
}

/* The mean square. */
float tn_signal_power(const signal_format *format, const float *audio, size_t frames);

/* The same, taking at each moment the louder channel. */
float tn_signal_loudest_power(const signal_format *format, const float *audio, size_t frames);

/* The normalised correlation, from -1 to 1. */
float tn_signal_similarity(const signal_format *format, const float *a, const float *b,
                           size_t frames);

/* Fades from `from` to `to`, into `out`, which may be either. Unlike signals partly cancel, so the
 * level is made up according to their `similarity`. */
void tn_signal_crossfade(const signal_format *format, float *out, const float *from,
                         const float *to, size_t frames, float similarity);

/* Multiplies by a gain that moves evenly from `first` to `last`. */
void tn_signal_ramp(const signal_format *format, float *audio, size_t frames, float first,
                    float last);

void tn_signal_reverse(const signal_format *format, float *audio, size_t frames);

/* White noise of power 1. */
static inline float next_noise(uint32_t *seed)
{
    *seed = *seed * 1664525U + 1013904223U;
    return (float)(int32_t)*seed * (1.7320508F / 2147483648.0F);
}

#endif
