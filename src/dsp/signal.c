#include "dsp/signal.h"

#include <math.h>

float tn_signal_power(const signal_format *format, const float *audio, size_t frames)
{
    size_t count = frames * format->channels;
    return count ? format->kernels->dot(audio, audio, count) / (float)count : 0;
}

static float louder_square(const float pair[2])
{
    float left = pair[0] * pair[0];
    float right = pair[1] * pair[1];
    return left > right ? left : right;
}

float tn_signal_loudest_power(const signal_format *format, const float *audio, size_t frames)
{
    if (format->channels == 1 || frames == 0)
        return tn_signal_power(format, audio, frames);
    /* Several running sums let the compiler work on them at once. */
    enum { LANES = 8 };
    float sums[LANES] = {0};
    size_t i = 0;
    for (; i + LANES <= frames; i += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += louder_square(audio + 2 * (i + lane));
    float sum = 0;
    for (; i < frames; i++)
        sum += louder_square(audio + 2 * i);
    for (size_t lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum / (float)frames;
}

float tn_signal_similarity(const signal_format *format, const float *a, const float *b,
                           size_t frames)
{
    size_t count = frames * format->channels;
    float a_energy = format->kernels->dot(a, a, count) + SILENT_POWER;
    float b_energy = format->kernels->dot(b, b, count) + SILENT_POWER;
    return format->kernels->dot(a, b, count) / sqrtf(a_energy * b_energy);
}

void tn_signal_crossfade(const signal_format *format, float *out, const float *from,
                         const float *to, size_t frames, float similarity)
{
    /* Making up for outright opposite phases would only magnify what is left over. */
    float shortfall = 2 * (1 - fmaxf(similarity, 0));
    int count = (int)(frames * format->channels);
    int frame_shift = format->channels == 2 ? 1 : 0;
    float step = 1 / (float)(frames + 1);
    for (int i = 0; i < count; i++) {
        float progress = (float)((i >> frame_shift) + 1) * step;
        float weight = progress * progress * (3 - 2 * progress);
        float level = sqrtf(1 - shortfall * weight * (1 - weight));
        out[i] = (from[i] + weight * (to[i] - from[i])) / level;
    }
}

void tn_signal_ramp(const signal_format *format, float *audio, size_t frames, float first,
                    float last)
{
    int count = (int)(frames * format->channels);
    int frame_shift = format->channels == 2 ? 1 : 0;
    float step = (last - first) / (float)max_size(frames, 1);
    for (int i = 0; i < count; i++)
        audio[i] *= first + (float)((i >> frame_shift) + 1) * step;
}

void tn_signal_reverse(const signal_format *format, float *audio, size_t frames)
{
    for (size_t i = 0; i < frames / 2; i++) {
        float *early = audio + i * format->channels;
        float *late = audio + (frames - 1 - i) * format->channels;
        for (size_t channel = 0; channel < format->channels; channel++) {
            float kept = early[channel];
            early[channel] = late[channel];
            late[channel] = kept;
        }
    }
}
