#include "dsp/kernels.h"

#include <math.h>

static float dot(const float *a, const float *b, size_t count)
{
    float sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static void correlate(const float *pattern, const float *signal, size_t count, size_t offsets,
                      float *sums)
{
    for (size_t i = 0; i < offsets; i++)
        sums[i] = dot(pattern, signal + i, count);
}

static void copy_clipped(float *to, const float *from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] = clip_sample(from[i]);
}

static void synthesise(const float *taps, float *memory, float *audio, size_t count, size_t stride)
{
    for (size_t i = 0; i < count; i++) {
        float sample = audio[i * stride] += memory[0];
        for (size_t k = 0; k + 1 < FILTER_ORDER; k++)
            memory[k] = memory[k + 1] + taps[k] * sample;
        memory[FILTER_ORDER - 1] = taps[FILTER_ORDER - 1] * sample;
    }
}

static void resample(const filter_bank *bank, const float *in, uint64_t position, uint64_t step,
                     float *out, size_t count)
{
    for (size_t i = 0; i < count; i++, position += step) {
        filter_place at = filter_place_at(bank, in, position);
        out[i] = dot(at.row, at.in, bank->taps);
        if (at.onward > 0)
            out[i] += at.onward * (dot(at.row + bank->taps, at.in, bank->taps) - out[i]);
    }
}

void tn_kernels_plain_to_s16(int16_t *to, const float *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        float scaled = from[i] * 32768;
        scaled = scaled > INT16_MIN ? scaled : INT16_MIN;
        to[i] = (int16_t)lrintf(scaled < INT16_MAX ? scaled : INT16_MAX);
    }
}

static const dsp_kernels PLAIN = {
    "plain",  dot, correlate, copy_clipped, synthesise, resample, tn_kernels_plain_to_s16,
    correlate};

const dsp_kernels *tn_kernels_select(unsigned allowed)
{
#if defined(DSP_HAS_AVX2)
    if ((allowed & KERNELS_AVX2) && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &tn_kernels_avx2;
#elif defined(DSP_HAS_NEON)
    if (allowed & KERNELS_NEON)
        return &tn_kernels_neon;
#else
    (void)allowed;
#endif
    return &PLAIN;
}
