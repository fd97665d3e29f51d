/* G.711, mu-law and A-law. */
#include "codec/pcm.h"

#include <stdlib.h>

/* A G.711 byte is a sign, a 3-bit exponent and a 4-bit mantissa, with some bits inverted. */
enum { SIGN = 0x80, MU_LAW_INVERT = 0xFF, MU_LAW_BIAS = 132, A_LAW_INVERT = 0x55 };

static int from_mu_law(uint8_t byte)
{
    int code = byte ^ MU_LAW_INVERT;
    int magnitude = ((((code & 15) << 3) + MU_LAW_BIAS) << (code >> 4 & 7)) - MU_LAW_BIAS;
    return code & SIGN ? -magnitude : magnitude;
}

static int from_a_law(uint8_t byte)
{
    int code = byte ^ A_LAW_INVERT;
    int exponent = code >> 4 & 7;
    int magnitude = ((code & 15) << 4) + 8;
    if (exponent > 0)
        magnitude = (magnitude + 256) << (exponent - 1);
    return code & SIGN ? magnitude : -magnitude;
}

static int exponent_of(int magnitude)
{
    int exponent = 0;
    while (magnitude >> (exponent + 8))
        exponent++;
    return exponent;
}

static uint8_t to_mu_law(int sample)
{
    int magnitude = abs(sample) + MU_LAW_BIAS;
    if (magnitude > INT16_MAX)
        magnitude = INT16_MAX;
    int exponent = exponent_of(magnitude);
    int code = (sample < 0 ? SIGN : 0) | exponent << 4 | (magnitude >> (exponent + 3) & 15);
    return (uint8_t)(code ^ MU_LAW_INVERT);
}

static uint8_t to_a_law(int sample)
{
    int magnitude = sample < 0 ? -sample - 1 : sample;
    int exponent = exponent_of(magnitude);
    int mantissa = magnitude >> (exponent > 0 ? exponent + 3 : 4) & 15;
    return (uint8_t)(((sample < 0 ? 0 : SIGN) | exponent << 4 | mantissa) ^ A_LAW_INVERT);
}

static bool decode_mu_law(codec_decoder *self, byte_span coded, float *out, size_t frames)
{
    (void)self, (void)frames;
    for (size_t i = 0; i < coded.size; i++)
        out[i] = sample_from_s16(from_mu_law(coded.data[i]));
    return true;
}

static size_t encode_mu_law(const codec_encoder *self, const float *samples, uint8_t *out)
{
    size_t count = self->frames * self->channels;
    for (size_t i = 0; i < count; i++)
        out[i] = to_mu_law(sample_to_s16(samples[i]));
    return count;
}

static bool decode_a_law(codec_decoder *self, byte_span coded, float *out, size_t frames)
{
    (void)self, (void)frames;
    for (size_t i = 0; i < coded.size; i++)
        out[i] = sample_from_s16(from_a_law(coded.data[i]));
    return true;
}

static size_t encode_a_law(const codec_encoder *self, const float *samples, uint8_t *out)
{
    size_t count = self->frames * self->channels;
    for (size_t i = 0; i < count; i++)
        out[i] = to_a_law(sample_to_s16(samples[i]));
    return count;
}

const codec_spec tn_codec_pcmu = {.id = TENUTO_CODEC_PCMU,
                                  .name = "PCMU",
                                  .max_channels = 2,
                                  .bits_per_sample = 8,
                                  .has_default_type = true,
                                  .default_type = 0,
                                  .split = tn_pcm_split,
                                  .seems_quiet = tn_pcm_seems_quiet,
                                  .decoder.decode = decode_mu_law,
                                  .encoder.encode = encode_mu_law};

const codec_spec tn_codec_pcma = {.id = TENUTO_CODEC_PCMA,
                                  .name = "PCMA",
                                  .max_channels = 2,
                                  .bits_per_sample = 8,
                                  .has_default_type = true,
                                  .default_type = 8,
                                  .split = tn_pcm_split,
                                  .seems_quiet = tn_pcm_seems_quiet,
                                  .decoder.decode = decode_a_law,
                                  .encoder.encode = encode_a_law};
