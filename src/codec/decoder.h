/* Turns a coded frame of any listed codec into float audio with the output's channels. */
#ifndef CODEC_DECODER_H
#define CODEC_DECODER_H

#include "codec/payload.h"
#include "codec/wideband.h"

typedef struct {
    struct OpusDecoder *opus;
    g722_decoder *g722;
    uint32_t output_hz;
    size_t channels;
} audio_decoder;

void tn_decoder_init(audio_decoder *decoder, bump_arena *arena, const payload_table *payloads,
                     uint32_t output_hz, size_t channels);

/* Forgets the stream so far. */
void tn_decoder_reset(audio_decoder *decoder);

/* Opus decodes straight to the output rate where it can. */
uint32_t tn_decoder_rate(const payload_format *format, uint32_t output_hz);

/* Writes `frames` frames, the length that tn_payload_split gave. `out` has room for as many of the
 * payload's own channels too. */
void tn_decoder_decode(audio_decoder *decoder, const payload_format *format, byte_span coded,
                       float *out, size_t frames);

/* Opus only: writes the `frames` frames that came before `coded`, from its in-band FEC. */
void tn_decoder_recover(audio_decoder *decoder, byte_span coded, float *out, size_t frames);

/* Opus only: writes its own guess at a missing multiple of 2.5 ms. */
void tn_decoder_conceal(audio_decoder *decoder, float *out, size_t frames);

#endif
