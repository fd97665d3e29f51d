/* The inner loops that have vector versions, behind one table. */
#ifndef DSP_KERNELS_H
#define DSP_KERNELS_H

#include <stddef.h>
#include <stdint.h>

/* KERNEL_LANES is the floats in the widest vector of any tier. */
enum { FILTER_ORDER = 16, KERNEL_LANES = 8 };

/* A place in a resampler's input is a count of samples with 32 bits of fraction. */
#define ONE_INPUT (UINT64_C(1) << 32)

/* Filters that read between two samples, at each of `phases` even steps and at the far end. */
typedef struct {
    float *rows; /* phases + 1 rows of `taps`. */
    size_t taps; /* A multiple of KERNEL_LANES. */
    size_t phases;
} filter_bank;

typedef struct {
    const char *name;
    float (*dot)(const float *a, const float *b, size_t count);
    /* sums[i] is the dot product of `pattern` with `signal` + i, for i below `offsets`. If that is
     * a multiple of KERNEL_LANES, no sum's rounding depends on its place. */
    void (*correlate)(const float *pattern, const float *signal, size_t count, size_t offsets,
                      float *sums);
    /* Copies, limiting to the range -1 to 1. */
    void (*copy_clipped)(float *to, const float *from, size_t count);
    /* An all-pole filter in transposed form, in place on every `stride`th sample. `memory` is what
     * past samples add to each of the next FILTER_ORDER. */
    void (*synthesise)(const float *taps, float *memory, float *audio, size_t count, size_t stride);
    /* out[i] is `in` filtered at `position` + i * `step`, by a blend of the two nearest rows. No
     * output's rounding depends on its place. */
    void (*resample)(const filter_bank *bank, const float *in, uint64_t position, uint64_t step,
                     float *out, size_t count);
    /* Scales by 32768, limits, and rounds to the nearest even. NaN gives the lowest value. */
    void (*to_s16)(int16_t *to, const float *from, size_t count);
    /* The sums of `correlate` in any order of adding, which for a long pattern can be quicker. */
    void (*filter)(const float *taps, const float *signal, size_t count, size_t offsets,
                   float *sums);
} dsp_kernels;

enum { KERNELS_PLAIN = 0, KERNELS_AVX2 = 1, KERNELS_NEON = 2, KERNELS_BEST = 3 };

/* The fastest table that this CPU runs, among the tiers in the mask `allowed`. */
const dsp_kernels *tn_kernels_select(unsigned allowed);

#if defined(__x86_64__) && defined(__GNUC__)
#define DSP_HAS_AVX2 1
extern const dsp_kernels tn_kernels_avx2;
#elif defined(__aarch64__)
#define DSP_HAS_NEON 1
extern const dsp_kernels tn_kernels_neon;
#endif

static inline float clip_sample(float sample)
{
    if (sample > 1.0F)
        return 1.0F;
    return sample < -1.0F ? -1.0F : sample;
}

/* What one output of `resample` is made from. */
typedef struct {
    const float *in;
    const float *row;
    float onward; /* The share of the next row, from 0 to 1. */
} filter_place;

static inline filter_place filter_place_at(const filter_bank *bank, const float *in,
                                           uint64_t position)
{
    uint64_t phase = position % ONE_INPUT * bank->phases;
    return (filter_place){in + position / ONE_INPUT, bank->rows + phase / ONE_INPUT * bank->taps,
                          (float)(uint32_t)phase / (float)ONE_INPUT};
}

/* The plain kernel, which the others finish with. */
void tn_kernels_plain_to_s16(int16_t *to, const float *from, size_t count);

#endif
