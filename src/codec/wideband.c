#include "codec/wideband.h"

#include "codec/pcm.h"

/* spandsp's headers must come in this order. The private one gives the size of the state. */
#include <spandsp/telephony.h>

#include <spandsp/g722.h>
#include <spandsp/private/g722.h>

enum { BITRATE_BPS = 64000 };

g722_decoder *tn_g722_decoder_take(bump_arena *arena)
{
    g722_decoder *decoder = tn_arena_take(arena, sizeof *decoder);
    if (decoder)
        tn_g722_decoder_reset(decoder);
    return decoder;
}

void tn_g722_decoder_reset(g722_decoder *decoder)
{
    g722_decode_init(decoder, BITRATE_BPS, 0);
}

size_t tn_g722_decode(g722_decoder *decoder, byte_span coded, float *samples)
{
    for (size_t i = 0; i < coded.size; i++) {
        int16_t pair[2] = {0};
        g722_decode(decoder, pair, coded.data + i, 1);
        samples[2 * i] = sample_from_s16(pair[0]);
        samples[2 * i + 1] = sample_from_s16(pair[1]);
    }
    return 2 * coded.size;
}

g722_encoder *tn_g722_encoder_take(bump_arena *arena)
{
    g722_encoder *encoder = tn_arena_take(arena, sizeof *encoder);
    return encoder ? g722_encode_init(encoder, BITRATE_BPS, 0) : NULL;
}

size_t tn_g722_encode(g722_encoder *encoder, const float *samples, size_t count, uint8_t *coded)
{
    for (size_t i = 0; i < count / 2; i++) {
        const int16_t pair[2] = {sample_to_s16(samples[2 * i]), sample_to_s16(samples[2 * i + 1])};
        g722_encode(encoder, coded + i, pair, 2);
    }
    return count / 2;
}
