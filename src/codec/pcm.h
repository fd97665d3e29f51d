/* The codecs with no state: G.711 mu-law and A-law, and L16. */
#ifndef CODEC_PCM_H
#define CODEC_PCM_H

#include "tenuto/tenuto.h"
#include "util/bytes.h"

#include <math.h>

/* Returns the samples written. */
size_t tn_pcm_decode(tenuto_codec codec, byte_span coded, float *samples);

/* Returns the bytes written. */
size_t tn_pcm_encode(tenuto_codec codec, const float *samples, size_t count, uint8_t *coded);

static inline float sample_from_s16(int sample)
{
    return (float)sample / 32768;
}

/* fmaxf comes first, so that even NaN gives a value in range. */
static inline int16_t sample_to_s16(float sample)
{
    return (int16_t)lrintf(fminf(fmaxf(sample * 32768, INT16_MIN), INT16_MAX));
}

#endif
