/* The inner loops that have vector versions, behind one table. */
#ifndef DSP_KERNELS_H
#define DSP_KERNELS_H

#include <stddef.h>

enum { FILTER_ORDER = 16 };

typedef struct {
    const char *name;
    float (*dot)(const float *a, const float *b, size_t count);
    /* sums[i] is the dot product of `pattern` with `signal` + i, for i below `offsets`. */
    void (*correlate)(const float *pattern, const float *signal, size_t count, size_t offsets,
                      float *sums);
    /* Copies, limiting to the range -1 to 1. */
    void (*copy_clipped)(float *to, const float *from, size_t count);
    /* An all-pole filter in transposed form, in place on every `stride`th sample. `memory` is what
     * past samples add to each of the next FILTER_ORDER. */
    void (*synthesise)(const float *taps, float *memory, float *audio, size_t count, size_t stride);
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

#endif
