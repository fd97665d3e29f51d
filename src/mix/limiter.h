/* Keeps a sum within -1 to 1, with no delay. Audio that fits is not changed by a single bit. */
#ifndef MIX_LIMITER_H
#define MIX_LIMITER_H

#include <stddef.h>
#include <stdint.h>

/* It starts as zeros. */
typedef struct {
    float reduction; /* 1 less the gain. */
    uint32_t hold_frames;
} limiter;

/* Works in place on interleaved audio, with one gain for all channels so that no voice moves.
 * Returns how many frames it turned down. */
size_t tn_limit(limiter *self, float *audio, size_t frames, size_t channels, uint32_t rate_hz);

#endif
