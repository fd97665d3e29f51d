/* A receiver's decoders. Turns a coded frame of any of them into float audio with the output's
 * channels, and of a bounded level. */
#ifndef CODEC_DECODER_H
#define CODEC_DECODER_H

#include "codec/payload.h"
#include "dsp/signal.h"

typedef struct {
    codec_decoder *decoders;
    size_t count;
    size_t open_count;
    neural_use neural; /* By any of them. */
    const dsp_kernels *kernels;
    uint32_t output_hz;
    size_t channels;
    codec_decoder *current; /* NULL before a stream's first frame. */
    size_t current_channels;
    bool is_fresh; /* It has decoded nothing since its reset. */
} audio_decoder;

/* Takes room for the `count` codecs of `specs`. */
void tn_decoder_init(audio_decoder *self, bump_arena *arena, const codec_spec *const *specs,
                     size_t count, uint32_t output_hz, size_t channels);

/* Close it even after a failure. */
bool tn_decoder_open(audio_decoder *self, neural_use allowed);
void tn_decoder_close(audio_decoder *self);

uint32_t tn_decoder_rate(const payload_format *format, uint32_t output_hz);

/* The channels that a frame is decoded in, before they are mixed to the output's. */
static inline size_t decoder_channels_for(const audio_decoder *self, const payload_format *format)
{
    return format->spec->decoder.rate_for ? self->channels : format->channels;
}

/* The next frame does not follow the last, and may be from the middle of a stream. */
static inline void decoder_lose_track(audio_decoder *self)
{
    self->current = NULL;
}

static inline bool decoder_goes_on_with(const audio_decoder *self, const payload_format *format)
{
    return self->current && self->current->spec == format->spec;
}

/* Readies the decoder for frames of `format`. Returns whether they go on from the last. */
bool tn_decoder_choose(audio_decoder *self, const payload_format *format);

/* As the codec's `decode`, or with `from_fec` its `recover`. `out` has room for as many frames of
 * the payload's own channels too. */
bool tn_decoder_decode(audio_decoder *self, byte_span coded, bool from_fec, float *out,
                       size_t frames);

/* As the codec's functions of these names. `out` has room for 20 ms of the payload's channels. */
size_t tn_decoder_conceal(audio_decoder *self, bool is_loss, float *out, size_t frames);
ticks tn_decoder_guess_length(const audio_decoder *self, byte_span coded);
void tn_decoder_catch_up(audio_decoder *self, const loss_notice *loss, float *scratch,
                         size_t frames);

#endif
