/* Turns one packet's worth of audio into a payload. */
#ifndef CODEC_ENCODER_H
#define CODEC_ENCODER_H

#include "codec/wideband.h"
#include "tenuto/tenuto.h"

typedef struct {
    tenuto_codec codec;
    size_t channels;
    size_t frames;
    size_t max_bytes;
    struct OpusEncoder *opus;
    g722_encoder *g722;
} audio_encoder;

/* `config` has been checked. Returns false if libopus refuses it. */
bool tn_encoder_init(audio_encoder *encoder, bump_arena *arena, const tenuto_sender_config *config);

/* Writes at most `max_bytes` and returns the size, or 0 on failure. */
size_t tn_encoder_encode(audio_encoder *encoder, const float *samples, uint8_t *payload);

#endif
