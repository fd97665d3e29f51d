/* G.722 at 64 kb/s, by spandsp, with its state in our arena. */
#include "codec/pcm.h"

#if TENUTO_WITH_G722
/* spandsp's headers must come in this order. The private one gives the size of the state. */
#include <spandsp/telephony.h>

#include <spandsp/g722.h>
#include <spandsp/private/g722.h>

#include <string.h>

enum { BITRATE_BPS = 64000, JOINING_TAPS = 12 };

/* spandsp's filter that joins the two bands wraps on loud sound. Its test mode hands over the bands
 * themselves, so they are joined here, where they can clip. */
typedef struct {
    g722_decode_state_t bands;
    int32_t sums[JOINING_TAPS]; /* Of the two bands, newest first, as is the next. */
    int32_t differences[JOINING_TAPS];
} g722_decoder;

/* The even coefficients of the Recommendation's quadrature mirror filter. The odd ones are the same
 * backwards. */
static const int32_t JOINING_FILTER[JOINING_TAPS] = {3,    -11,  12,  32,   -210, 951,
                                                     3876, -805, 362, -156, 53,   -11};

static size_t decoder_bytes(const codec_decoder *self)
{
    (void)self;
    return sizeof(g722_decoder);
}

static void reset(codec_decoder *self)
{
    g722_decoder *decoder = memset(self->state, 0, sizeof *decoder);
    g722_decode_init(&decoder->bands, BITRATE_BPS, 0);
    decoder->bands.itu_test_mode = 1;
}

static float clipped(int32_t filtered)
{
    return sample_from_s16((int)clamp_i64(filtered >> 11, INT16_MIN, INT16_MAX));
}

static void join_bands(g722_decoder *decoder, int low, int high, float pair[2])
{
    memmove(decoder->sums + 1, decoder->sums, (JOINING_TAPS - 1) * sizeof(int32_t));
    memmove(decoder->differences + 1, decoder->differences, (JOINING_TAPS - 1) * sizeof(int32_t));
    decoder->sums[0] = low + high;
    decoder->differences[0] = low - high;
    int32_t first = 0;
    int32_t second = 0;
    for (size_t i = 0; i < JOINING_TAPS; i++) {
        first += decoder->differences[i] * JOINING_FILTER[i];
        second += decoder->sums[i] * JOINING_FILTER[JOINING_TAPS - 1 - i];
    }
    pair[0] = clipped(first);
    pair[1] = clipped(second);
}

static bool decode(codec_decoder *self, byte_span coded, float *out, size_t frames)
{
    (void)frames;
    g722_decoder *decoder = self->state;
    for (size_t i = 0; i < coded.size; i++) {
        int16_t doubled[2] = {0};
        g722_decode(&decoder->bands, doubled, coded.data + i, 1);
        join_bands(decoder, doubled[0] / 2, doubled[1] / 2, out + 2 * i);
    }
    return true;
}

static size_t encoder_bytes(const tenuto_sender_config *config)
{
    (void)config;
    return sizeof(g722_encode_state_t);
}

static bool open_encoder(void *state, const tenuto_sender_config *config)
{
    (void)config;
    return g722_encode_init(state, BITRATE_BPS, 0) != NULL;
}

static size_t encode(const codec_encoder *self, const float *samples, uint8_t *out)
{
    size_t count = self->frames * self->channels;
    for (size_t i = 0; i < count / 2; i++) {
        const int16_t pair[2] = {sample_to_s16(samples[2 * i]), sample_to_s16(samples[2 * i + 1])};
        g722_encode(self->state, out + i, pair, 2);
    }
    return count / 2;
}
#endif

const codec_spec tn_codec_g722 = {
    .id = TENUTO_CODEC_G722,
    .name = "G722",
    .rate_hz = 16000,
    .clock_hz = 8000, /* RFC 3551 keeps it at half the sample rate, by an old mistake. */
    .max_channels = 1,
    .bits_per_sample = 4,
    .has_default_type = true,
    .default_type = 9,
    .split = tn_pcm_split,
#if TENUTO_WITH_G722
    .decoder = {.state_bytes = decoder_bytes, .reset = reset, .decode = decode},
    .encoder = {.state_bytes = encoder_bytes, .open = open_encoder, .encode = encode},
#else
    .missing = "G.722 needs the CMake option TENUTO_WITH_G722",
#endif
};
