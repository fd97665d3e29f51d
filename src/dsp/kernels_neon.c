#include "dsp/kernels.h"

#ifdef DSP_HAS_NEON
#include <arm_neon.h>

#define INLINED static inline __attribute__((always_inline))
#define LANES ((size_t)4)

static float dot(const float *a, const float *b, size_t count)
{
    float32x4_t even = vdupq_n_f32(0);
    float32x4_t odd = even;
    size_t i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES) {
        even = vfmaq_f32(even, vld1q_f32(a + i), vld1q_f32(b + i));
        odd = vfmaq_f32(odd, vld1q_f32(a + i + LANES), vld1q_f32(b + i + LANES));
    }
    float sum = vaddvq_f32(vaddq_f32(even, odd));
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Each lane is one offset, so nothing is added across lanes. */
INLINED void correlate_vectors(const float *pattern, const float *signal, size_t count,
                               size_t vectors, float *sums)
{
    float32x4_t block[8] = {0};
    for (size_t i = 0; i < count; i++)
#pragma GCC unroll 8
        for (size_t k = 0; k < vectors; k++)
            block[k] = vfmaq_n_f32(block[k], vld1q_f32(signal + i + k * LANES), pattern[i]);
#pragma GCC unroll 8
    for (size_t k = 0; k < vectors; k++)
        vst1q_f32(sums + k * LANES, block[k]);
}

static void correlate(const float *pattern, const float *signal, size_t count, size_t offsets,
                      float *sums)
{
    size_t done = 0;
    for (; done + 8 * LANES <= offsets; done += 8 * LANES)
        correlate_vectors(pattern, signal + done, count, 8, sums + done);
    for (; done + 4 * LANES <= offsets; done += 4 * LANES)
        correlate_vectors(pattern, signal + done, count, 4, sums + done);
    for (; done + 2 * LANES <= offsets; done += 2 * LANES)
        correlate_vectors(pattern, signal + done, count, 2, sums + done);
    for (; done < offsets; done++)
        sums[done] = dot(pattern, signal + done, count);
}

static void copy_clipped(float *to, const float *from, size_t count)
{
    const float32x4_t high = vdupq_n_f32(1.0F);
    const float32x4_t low = vdupq_n_f32(-1.0F);
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        vst1q_f32(to + i, vmaxq_f32(vminq_f32(vld1q_f32(from + i), high), low));
    for (; i < count; i++)
        to[i] = clip_sample(from[i]);
}

static void synthesise(const float *taps, float *memory, float *audio, size_t count, size_t stride)
{
    float32x4_t state[5] = {0};
    for (size_t k = 0; k < 4; k++)
        state[k] = vld1q_f32(memory + 4 * k);
    for (size_t i = 0; i < count; i++) {
        float sample = audio[i * stride] += vgetq_lane_f32(state[0], 0);
        for (size_t k = 0; k < 4; k++)
            state[k] =
                vfmaq_n_f32(vextq_f32(state[k], state[k + 1], 1), vld1q_f32(taps + 4 * k), sample);
    }
    for (size_t k = 0; k < 4; k++)
        vst1q_f32(memory + 4 * k, state[k]);
}

/* One output, with its lanes still to be added. */
INLINED float32x4_t filter_lanes(filter_place at, size_t taps)
{
    float32x4_t near[2] = {0};
    float32x4_t far[2] = {0};
    for (size_t i = 0; i < taps; i += 2 * LANES) {
#pragma GCC unroll 2
        for (size_t k = 0; k < 2; k++) {
            float32x4_t in = vld1q_f32(at.in + i + k * LANES);
            near[k] = vfmaq_f32(near[k], in, vld1q_f32(at.row + i + k * LANES));
            far[k] = vfmaq_f32(far[k], in, vld1q_f32(at.row + taps + i + k * LANES));
        }
    }
    float32x4_t sum = vaddq_f32(near[0], near[1]);
    return vfmaq_n_f32(sum, vsubq_f32(vaddq_f32(far[0], far[1]), sum), at.onward);
}

/* Four outputs share the adding across lanes. */
static void resample(const filter_bank *bank, const float *in, uint64_t position, uint64_t step,
                     float *out, size_t count)
{
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        float32x4_t lanes[4];
#pragma GCC unroll 4
        for (size_t k = 0; k < 4; k++)
            lanes[k] =
                filter_lanes(filter_place_at(bank, in, position + (i + k) * step), bank->taps);
        vst1q_f32(out + i,
                  vpaddq_f32(vpaddq_f32(lanes[0], lanes[1]), vpaddq_f32(lanes[2], lanes[3])));
    }
    for (; i < count; i++)
        out[i] =
            vaddvq_f32(filter_lanes(filter_place_at(bank, in, position + i * step), bank->taps));
}

static int16x4_t round_to_s16(const float *from)
{
    float32x4_t scaled = vmulq_n_f32(vld1q_f32(from), 32768);
    return vqmovn_s32(vcvtnq_s32_f32(vmaxnmq_f32(scaled, vdupq_n_f32(INT16_MIN))));
}

static void to_s16(int16_t *to, const float *from, size_t count)
{
    size_t i = 0;
    for (; i + 2 * LANES <= count; i += 2 * LANES)
        vst1q_s16(to + i, vcombine_s16(round_to_s16(from + i), round_to_s16(from + i + LANES)));
    tn_kernels_plain_to_s16(to + i, from + i, count - i);
}

const dsp_kernels tn_kernels_neon = {"neon",     dot,      correlate, copy_clipped,
                                     synthesise, resample, to_s16,    correlate};
#endif
