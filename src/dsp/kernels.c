#include "dsp/kernels.h"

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

static const dsp_kernels PLAIN = {"plain", dot, correlate, copy_clipped, synthesise};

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
