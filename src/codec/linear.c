/* L16 (RFC 3551) and L24 (RFC 3190): signed samples in network byte order. */
#include "codec/pcm.h"

#define FULL_SCALE_24 8388608.0F

static bool decode_16(codec_decoder *self, byte_span coded, float *out, size_t frames)
{
    (void)self, (void)frames;
    for (size_t i = 0; i < coded.size / 2; i++)
        out[i] = sample_from_s16((int16_t)read_u16(coded.data + 2 * i));
    return true;
}

static size_t encode_16(const codec_encoder *self, const float *samples, uint8_t *out)
{
    size_t count = self->frames * self->channels;
    for (size_t i = 0; i < count; i++)
        write_u16(out + 2 * i, (uint16_t)sample_to_s16(samples[i]));
    return 2 * count;
}

static bool decode_24(codec_decoder *self, byte_span coded, float *out, size_t frames)
{
    (void)self, (void)frames;
    for (size_t i = 0; i < coded.size / 3; i++) {
        const uint8_t *sample = coded.data + 3 * i;
        out[i] = (float)((int16_t)read_u16(sample) * 256 + sample[2]) / FULL_SCALE_24;
    }
    return true;
}

static size_t encode_24(const codec_encoder *self, const float *samples, uint8_t *out)
{
    size_t count = self->frames * self->channels;
    for (size_t i = 0; i < count; i++) {
        float scaled = fminf(fmaxf(samples[i] * FULL_SCALE_24, -FULL_SCALE_24), FULL_SCALE_24 - 1);
        uint32_t sample = (uint32_t)lrintf(scaled);
        write_u16(out + 3 * i, sample >> 8);
        out[3 * i + 2] = (uint8_t)sample;
    }
    return 3 * count;
}

const codec_spec tn_codec_l16 = {.id = TENUTO_CODEC_L16,
                                 .name = "L16",
                                 .max_channels = 2,
                                 .bits_per_sample = 16,
                                 .split = tn_pcm_split,
                                 .seems_quiet = tn_pcm_seems_quiet,
                                 .decoder.decode = decode_16,
                                 .encoder.encode = encode_16};

const codec_spec tn_codec_l24 = {.id = TENUTO_CODEC_L24,
                                 .name = "L24",
                                 .max_channels = 2,
                                 .bits_per_sample = 24,
                                 .split = tn_pcm_split,
                                 .seems_quiet = tn_pcm_seems_quiet,
                                 .decoder.decode = decode_24,
                                 .encoder.encode = encode_24};
