#include "dsp/kernels.h"

#ifdef DSP_HAS_AVX2
#include <immintrin.h>
#include <string.h>

#define AVX2 __attribute__((target("avx2,fma")))
#define INLINED static inline __attribute__((always_inline))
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
AVX2 INLINED void correlate_vectors(const float *pattern, const float *signal, size_t count,
                                    size_t vectors, float *sums)
{
    __m256 block[8] = {0};
    for (size_t i = 0; i < count; i++) {
        __m256 tap = _mm256_set1_ps(pattern[i]);
#pragma GCC unroll 8
        for (size_t k = 0; k < vectors; k++)
            block[k] = _mm256_fmadd_ps(tap, _mm256_loadu_ps(signal + i + k * LANES), block[k]);
    }
#pragma GCC unroll 8
    for (size_t k = 0; k < vectors; k++)
        _mm256_storeu_ps(sums + k * LANES, block[k]);
}

AVX2 static void correlate(const float *pattern, const float *signal, size_t count, size_t offsets,
                           float *sums)
{
    size_t done = 0;
    for (; done + 8 * LANES <= offsets; done += 8 * LANES)
        correlate_vectors(pattern, signal + done, count, 8, sums + done);
    for (; done + 4 * LANES <= offsets; done += 4 * LANES)
        correlate_vectors(pattern, signal + done, count, 4, sums + done);
    for (; done + 2 * LANES <= offsets; done += 2 * LANES)
        correlate_vectors(pattern, signal + done, count, 2, sums + done);
    for (; done + LANES <= offsets; done += LANES)
        correlate_vectors(pattern, signal + done, count, 1, sums + done);
    for (; done < offsets; done++)
        sums[done] = dot(pattern, signal + done, count);
}

enum { FILTER_VECTORS = 10, SHARING_TAPS = 3 };

/* Taps that are a vector apart meet the same inputs, so one load serves several. Loads are what
 * limits `correlate`. */
AVX2 INLINED void add_taps(const float *taps, size_t sharing, const float *signal, __m256 *block)
{
    __m256 tap[SHARING_TAPS];
#pragma GCC unroll 3
    for (size_t j = 0; j < sharing; j++)
        tap[j] = _mm256_set1_ps(taps[j * LANES]);
#pragma GCC unroll 12
    for (size_t k = 0; k < FILTER_VECTORS + sharing - 1; k++) {
        __m256 in = _mm256_loadu_ps(signal + k * LANES);
        __asm__("" : "+x"(in));
#pragma GCC unroll 3
        for (size_t j = 0; j < sharing; j++)
            if (k >= j && k - j < FILTER_VECTORS)
                block[k - j] = _mm256_fmadd_ps(tap[j], in, block[k - j]);
    }
}

AVX2 static void filter(const float *taps, const float *signal, size_t count, size_t offsets,
                        float *sums)
{
    size_t done = 0;
    for (; done + FILTER_VECTORS * LANES <= offsets; done += FILTER_VECTORS * LANES) {
        __m256 block[FILTER_VECTORS] = {0};
        size_t i = 0;
        for (; i + SHARING_TAPS * LANES <= count; i += SHARING_TAPS * LANES)
            for (size_t lane = i; lane < i + LANES; lane++)
                add_taps(taps + lane, SHARING_TAPS, signal + done + lane, block);
        for (; i < count; i++)
            add_taps(taps + i, 1, signal + done + i, block);
#pragma GCC unroll 10
        for (size_t k = 0; k < FILTER_VECTORS; k++)
            _mm256_storeu_ps(sums + done + k * LANES, block[k]);
    }
    correlate(taps, signal + done, count, offsets - done, sums + done);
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

/* One output, with its lanes still to be added. */
AVX2 INLINED __m256 filter_lanes(filter_place at, size_t taps)
{
    __m256 near = _mm256_setzero_ps();
    __m256 far = near;
#pragma GCC unroll 8
    for (size_t i = 0; i < taps; i += LANES) {
        __m256 in = _mm256_loadu_ps(at.in + i);
        /* Keeps it in a register. gcc would load it twice, and loads are the limit here. */
        __asm__("" : "+x"(in));
        near = _mm256_fmadd_ps(in, _mm256_loadu_ps(at.row + i), near);
        far = _mm256_fmadd_ps(in, _mm256_loadu_ps(at.row + taps + i), far);
    }
    return _mm256_fmadd_ps(_mm256_set1_ps(at.onward), _mm256_sub_ps(far, near), near);
}

/* Four outputs share the adding across lanes. */
AVX2 INLINED __m128 filter_four(const filter_bank *bank, const float *in, uint64_t position,
                                uint64_t step)
{
    __m256 lanes[4];
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; k++)
        lanes[k] = filter_lanes(filter_place_at(bank, in, position + k * step), bank->taps);
    __m256 halves =
        _mm256_hadd_ps(_mm256_hadd_ps(lanes[0], lanes[1]), _mm256_hadd_ps(lanes[2], lanes[3]));
    return _mm_add_ps(_mm256_castps256_ps128(halves), _mm256_extractf128_ps(halves, 1));
}

AVX2 INLINED void resample_with(filter_bank bank, size_t taps, const float *in, uint64_t position,
                                uint64_t step, float *out, size_t count)
{
    bank.taps = taps;
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        _mm_storeu_ps(out + i, filter_four(&bank, in, position + i * step, step));
    for (; i < count; i++) {
        __m256 lanes = filter_lanes(filter_place_at(&bank, in, position + i * step), taps);
        lanes = _mm256_hadd_ps(lanes, lanes);
        lanes = _mm256_hadd_ps(lanes, lanes);
        out[i] = _mm256_cvtss_f32(lanes) + _mm_cvtss_f32(_mm256_extractf128_ps(lanes, 1));
    }
}

/* The usual lengths are unrolled. */
AVX2 static void resample(const filter_bank *bank, const float *in, uint64_t position,
                          uint64_t step, float *out, size_t count)
{
    if (bank->taps == 24)
        resample_with(*bank, 24, in, position, step, out, count);
    else if (bank->taps == 32)
        resample_with(*bank, 32, in, position, step, out, count);
    else if (bank->taps == 64)
        resample_with(*bank, 64, in, position, step, out, count);
    else
        resample_with(*bank, bank->taps, in, position, step, out, count);
}

AVX2 static __m256i round_to_s16(const float *from)
{
    __m256 scaled = _mm256_mul_ps(_mm256_loadu_ps(from), _mm256_set1_ps(32768));
    /* NaN passes the minimum, and like all that is too low converts to the lowest integer. */
    return _mm256_cvtps_epi32(_mm256_min_ps(_mm256_set1_ps(INT16_MAX), scaled));
}

AVX2 static void to_s16(int16_t *to, const float *from, size_t count)
{
    size_t i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        __m256i packed = _mm256_packs_epi32(round_to_s16(from + i), round_to_s16(from + i + LANES));
        packed = _mm256_permute4x64_epi64(packed, _MM_SHUFFLE(3, 1, 2, 0));
        memcpy(to + i, &packed, sizeof packed);
    }
    /* The plain code's older instructions would be slowed by the upper halves. */
    _mm256_zeroupper();
    tn_kernels_plain_to_s16(to + i, from + i, count - i);
}

const dsp_kernels tn_kernels_avx2 = {"avx2",     dot,      correlate, copy_clipped,
                                     synthesise, resample, to_s16,    filter};
#endif
