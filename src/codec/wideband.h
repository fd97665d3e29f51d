/* G.722 at 64 kb/s, by spandsp, with its state in our arena. Built with TENUTO_WITH_G722. */
#ifndef CODEC_WIDEBAND_H
#define CODEC_WIDEBAND_H

#include "pool/arena.h"
#include "util/bytes.h"

typedef struct g722_decode_state_s g722_decoder;
typedef struct g722_encode_state_s g722_encoder;

g722_decoder *tn_g722_decoder_take(bump_arena *arena);
void tn_g722_decoder_reset(g722_decoder *decoder);
/* Writes two samples a byte, and returns how many. */
size_t tn_g722_decode(g722_decoder *decoder, byte_span coded, float *samples);

g722_encoder *tn_g722_encoder_take(bump_arena *arena);
/* `count` is even. Returns the bytes written. */
size_t tn_g722_encode(g722_encoder *encoder, const float *samples, size_t count, uint8_t *coded);

#endif
