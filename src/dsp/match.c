#include "dsp/match.h"

#include <math.h>

/* The search runs first on mono audio at 8 to 16 kHz, which holds the pitch at a small part of the
 * cost, and is then refined at the full rate. */
enum { COARSE_RATE_HZ = 8000, MAX_COARSE_FRAMES = MAX_MATCH_MS * 2 * COARSE_RATE_HZ / 1000 };

static void decimate(float *coarse, const float *audio, size_t coarse_frames, size_t group)
{
    for (size_t i = 0; i < coarse_frames; i++) {
        float sum = 0;
        for (size_t k = 0; k < group; k++)
            sum += audio[i * group + k];
        coarse[i] = sum;
    }
}

static size_t best_coarse_offset(const dsp_kernels *kernels, const float *pattern, size_t frames,
                                 const float *signal, size_t last_offset)
{
    float sums[MAX_COARSE_FRAMES + 1];
    kernels->correlate(pattern, signal, frames, last_offset + 1, sums);
    float energy = kernels->dot(signal, signal, frames);
    size_t best = 0;
    float best_score = -INFINITY;
    for (size_t offset = 0; offset <= last_offset; offset++) {
        float score = sums[offset] * fabsf(sums[offset]) / (fabsf(energy) + SILENT_POWER);
        if (score > best_score) {
            best_score = score;
            best = offset;
        }
        float entering = offset < last_offset ? signal[offset + frames] : 0;
        energy += entering * entering - signal[offset] * signal[offset];
    }
    return best;
}

signal_match tn_match_find(const signal_format *format, const float *pattern, size_t frames,
                           const float *signal, size_t last_offset)
{
    size_t factor = format->rate_hz / COARSE_RATE_HZ;
    size_t coarse_frames = frames / factor;
    size_t coarse_last = last_offset / factor;
    float coarse_pattern[MAX_COARSE_FRAMES] = {0};
    float coarse_signal[2 * MAX_COARSE_FRAMES] = {0};
    decimate(coarse_pattern, pattern, coarse_frames, factor * format->channels);
    decimate(coarse_signal, signal, coarse_frames + coarse_last, factor * format->channels);
    size_t rough = factor * best_coarse_offset(format->kernels, coarse_pattern, coarse_frames,
                                               coarse_signal, coarse_last);

    signal_match best = {rough, -1};
    size_t last = min_size(rough + factor / 2, last_offset);
    for (size_t offset = rough - min_size(rough, factor / 2); offset <= last; offset++) {
        float similarity =
            tn_signal_similarity(format, pattern, signal + offset * format->channels, frames);
        if (similarity > best.similarity)
            best = (signal_match){offset, similarity};
    }
    return best;
}
