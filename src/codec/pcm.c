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

size_t tn_pcm_decode(tenuto_codec codec, byte_span coded, float *samples)
{
    if (codec == TENUTO_CODEC_L16) {
        for (size_t i = 0; i < coded.size / 2; i++)
            samples[i] = sample_from_s16((int16_t)read_u16(coded.data + 2 * i));
        return coded.size / 2;
    }
    for (size_t i = 0; i < coded.size; i++)
        samples[i] = sample_from_s16(codec == TENUTO_CODEC_PCMU ? from_mu_law(coded.data[i])
                                                                : from_a_law(coded.data[i]));
    return coded.size;
}

size_t tn_pcm_encode(tenuto_codec codec, const float *samples, size_t count, uint8_t *coded)
{
    for (size_t i = 0; i < count; i++) {
        int16_t sample = sample_to_s16(samples[i]);
        if (codec == TENUTO_CODEC_L16)
            write_u16(coded + 2 * i, (uint16_t)sample);
        else
            coded[i] = codec == TENUTO_CODEC_PCMU ? to_mu_law(sample) : to_a_law(sample);
    }
    return codec == TENUTO_CODEC_L16 ? 2 * count : count;
}
