#include "dsp/kernels.h"

#ifdef DSP_HAS_AVX2
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2,fma")))
#define LANES ((size_t)8)

AVX2 static float add_lanes(__m256 lanes)
{
    __m128 four = _mm_add_ps(_mm256_castps256_ps128(lanes), _mm256_extractf128_ps(lanes, 1));
    __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

AVX2 static float dot(const float *a, const float *b, size_t count)
{
    /* Four running sums hide the latency of the multiply-add. */
    __m256 sums[4] = {0};
    size_t i = 0;
    while (i + 4 * LANES <= count)
        for (size_t k = 0; k < 4; k++, i += LANES)
            sums[k] = _mm256_fmadd_ps(_mm256_loadu_ps(a + i), _mm256_loadu_ps(b + i), sums[k]);
    for (; i + LANES <= count; i += LANES)
        sums[0] = _mm256_fmadd_ps(_mm256_loadu_ps(a + i), _mm256_loadu_ps(b + i), sums[0]);
    float sum =
        add_lanes(_mm256_add_ps(_mm256_add_ps(sums[0], sums[1]), _mm256_add_ps(sums[2], sums[3])));
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Each lane is one offset, so nothing is added across lanes. */
AVX2 static void correlate(const float *pattern, const float *signal, size_t count, size_t offsets,
                           float *sums)
{
    size_t offset = 0;
    for (; offset + 4 * LANES <= offsets; offset += 4 * LANES) {
        __m256 block[4] = {0};
        for (size_t i = 0; i < count; i++) {
            __m256 tap = _mm256_set1_ps(pattern[i]);
            for (size_t k = 0; k < 4; k++)
                block[k] = _mm256_fmadd_ps(tap, _mm256_loadu_ps(signal + offset + i + k * LANES),
                                           block[k]);
        }
        for (size_t k = 0; k < 4; k++)
            _mm256_storeu_ps(sums + offset + k * LANES, block[k]);
    }
    for (; offset < offsets; offset++)
        sums[offset] = dot(pattern, signal + offset, count);
}

AVX2 static void copy_clipped(float *to, const float *from, size_t count)
{
    const __m256 high = _mm256_set1_ps(1.0F);
    const __m256 low = _mm256_set1_ps(-1.0F);
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        _mm256_storeu_ps(to + i,
                         _mm256_max_ps(_mm256_min_ps(_mm256_loadu_ps(from + i), high), low));
    for (; i < count; i++)
        to[i] = clip_sample(from[i]);
}

/* Shifts within 128 bits are quicker than across 256, and each sample waits for one. */
AVX2 static void synthesise(const float *taps, float *memory, float *audio, size_t count,
                            size_t stride)
{
    __m128 state[5] = {0};
    for (size_t k = 0; k < 4; k++)
        state[k] = _mm_loadu_ps(memory + 4 * k);
    for (size_t i = 0; i < count; i++) {
        __m128 sample = _mm_add_ps(_mm_broadcastss_ps(state[0]), _mm_set1_ps(audio[i * stride]));
        audio[i * stride] = _mm_cvtss_f32(sample);
        for (size_t k = 0; k < 4; k++) {
            __m128i shifted =
                _mm_alignr_epi8(_mm_castps_si128(state[k + 1]), _mm_castps_si128(state[k]), 4);
            state[k] = _mm_fmadd_ps(_mm_loadu_ps(taps + 4 * k), sample, _mm_castsi128_ps(shifted));
        }
    }
    for (size_t k = 0; k < 4; k++)
        _mm_storeu_ps(memory + 4 * k, state[k]);
}

const dsp_kernels tn_kernels_avx2 = {"avx2", dot, correlate, copy_clipped, synthesise};
#endif
