/* What the codecs with a constant bit rate share. */
#ifndef CODEC_PCM_H
#define CODEC_PCM_H

#include "codec/codec.h"

#include <math.h>

/* A `split` and a `seems_quiet` for them. The second needs a decoder with no state. */
size_t tn_pcm_split(const payload_format *format, byte_span payload, coded_frame *frames);
bool tn_pcm_seems_quiet(const payload_format *format, byte_span frame);

/* For a codec with no state. Return the samples, and the bytes, written. */
size_t tn_pcm_decode(tenuto_codec codec, byte_span coded, float *samples);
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
