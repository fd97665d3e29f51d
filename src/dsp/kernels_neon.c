#include "dsp/kernels.h"

#ifdef DSP_HAS_NEON
#include <arm_neon.h>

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
static void correlate(const float *pattern, const float *signal, size_t count, size_t offsets,
                      float *sums)
{
    size_t offset = 0;
    for (; offset + 4 * LANES <= offsets; offset += 4 * LANES) {
        float32x4_t block[4] = {0};
        for (size_t i = 0; i < count; i++)
            for (size_t k = 0; k < 4; k++)
                block[k] =
                    vfmaq_n_f32(block[k], vld1q_f32(signal + offset + i + k * LANES), pattern[i]);
        for (size_t k = 0; k < 4; k++)
            vst1q_f32(sums + offset + k * LANES, block[k]);
    }
    for (; offset < offsets; offset++)
        sums[offset] = dot(pattern, signal + offset, count);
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

const dsp_kernels tn_kernels_neon = {"neon", dot, correlate, copy_clipped, synthesise};
#endif
