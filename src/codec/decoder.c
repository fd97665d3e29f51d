#include "codec/decoder.h"

#include <math.h>
#include <string.h>

uint32_t tn_decoder_rate(const payload_format *format, uint32_t output_hz)
{
    const decoder_functions *functions = &format->spec->decoder;
    return functions->rate_for ? functions->rate_for(output_hz) : format->rate_hz;
}

void tn_decoder_init(audio_decoder *self, bump_arena *arena, const codec_spec *const *specs,
                     size_t count, uint32_t output_hz, size_t channels)
{
    *self = (audio_decoder){.decoders = tn_arena_take(arena, count * sizeof(codec_decoder)),
                            .count = count,
                            .kernels = tn_kernels_select(KERNELS_BEST),
                            .output_hz = output_hz,
                            .channels = channels};
    for (size_t i = 0; i < count; i++) {
        const decoder_functions *functions = &specs[i]->decoder;
        codec_decoder decoder = {.spec = specs[i],
                                 .rate_hz =
                                     functions->rate_for ? functions->rate_for(output_hz) : 0,
                                 .channels = (uint32_t)channels};
        if (functions->state_bytes)
            decoder.state = tn_arena_take(arena, functions->state_bytes(&decoder));
        if (self->decoders)
            self->decoders[i] = decoder;
    }
}

bool tn_decoder_open(audio_decoder *self, neural_use allowed)
{
    for (; self->open_count < self->count; self->open_count++) {
        codec_decoder *decoder = &self->decoders[self->open_count];
        if (decoder->spec->can_be_neural)
            decoder->neural = allowed;
        if (decoder->spec->decoder.open && !decoder->spec->decoder.open(decoder))
            return false;
        self->neural.conceals |= decoder->neural.conceals;
        self->neural.enhances |= decoder->neural.enhances;
    }
    return true;
}

void tn_decoder_close(audio_decoder *self)
{
    while (self->open_count > 0) {
        codec_decoder *decoder = &self->decoders[--self->open_count];
        if (decoder->spec->decoder.close)
            decoder->spec->decoder.close(decoder);
    }
}

static codec_decoder *find_decoder(const audio_decoder *self, const codec_spec *spec)
{
    for (size_t i = 0; i < self->count; i++)
        if (self->decoders[i].spec == spec)
            return &self->decoders[i];
    return NULL;
}

bool tn_decoder_choose(audio_decoder *self, const payload_format *format)
{
    const decoder_functions *functions = &format->spec->decoder;
    self->current_channels = decoder_channels_for(self, format);
    if (decoder_goes_on_with(self, format))
        return true;
    self->current = find_decoder(self, format->spec);
    if (functions->reset)
        functions->reset(self->current);
    self->is_fresh = true;
    return false;
}

static void remix(float *audio, size_t frames, size_t from_channels, size_t to_channels)
{
    if (from_channels > to_channels)
        for (size_t i = 0; i < frames; i++)
            audio[i] = (audio[2 * i] + audio[2 * i + 1]) / 2;
    if (from_channels < to_channels)
        for (size_t i = frames; i-- > 0;)
            audio[2 * i] = audio[2 * i + 1] = audio[i];
}

/* A corrupt frame can decode to any value, and the DSP learns from what it is given. */
static void finish(const audio_decoder *self, float *audio, size_t frames)
{
    size_t count = frames * self->current_channels;
    float energy = self->kernels->dot(audio, audio, count);
    bool is_bounded = energy <= (float)count;
    /* Opus makes silence of numbers so small that any filter would turn them subnormal, and slow.
     */
    if (energy < 1e-30F)
        memset(audio, 0, count * sizeof *audio);
    for (size_t i = 0; !is_bounded && i < count; i++)
        audio[i] = isnan(audio[i]) ? 0 : clip_sample(audio[i]);
    remix(audio, frames, self->current_channels, self->channels);
}

bool tn_decoder_decode(audio_decoder *self, byte_span coded, bool from_fec, float *out,
                       size_t frames)
{
    const decoder_functions *functions = &self->current->spec->decoder;
    if (self->is_fresh && functions->hush)
        functions->hush(self->current, coded);
    self->is_fresh = false;
    if (!(from_fec ? functions->recover : functions->decode)(self->current, coded, out, frames))
        return false;
    finish(self, out, frames);
    return true;
}

size_t tn_decoder_conceal(audio_decoder *self, bool is_loss, float *out, size_t frames)
{
    frames = self->current->spec->decoder.conceal(self->current, is_loss, out, frames);
    finish(self, out, frames);
    return frames;
}

ticks tn_decoder_guess_length(const audio_decoder *self, byte_span coded)
{
    const decoder_functions *functions = &self->current->spec->decoder;
    return functions->guess_length ? functions->guess_length(self->current, coded) : 0;
}

void tn_decoder_catch_up(audio_decoder *self, const loss_notice *loss, float *scratch,
                         size_t frames)
{
    if (self->current->spec->decoder.catch_up)
        self->current->spec->decoder.catch_up(self->current, loss, scratch, frames);
}
