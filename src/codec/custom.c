#include "codec/custom.h"

#include "util/sized.h"

static const tenuto_decoder *given_of(const codec_spec *spec)
{
    return &((const custom_codec *)spec)->given;
}

/* The embedder's parser reads bytes from the network, so what it finds is not taken on trust. */
static bool is_sound(const tenuto_decoder *given, const tenuto_coded_frame *frame,
                     byte_span payload)
{
    size_t offset = (size_t)((uintptr_t)frame->data - (uintptr_t)payload.data);
    uint32_t most_frames = given->sample_rate_hz * LONGEST_FRAME_MS / 1000 / given->channels;
    return (frame->size == 0 || (offset <= payload.size && frame->size <= payload.size - offset)) &&
           frame->prefix_bytes <= MAX_PREFIX_BYTES &&
           frame->size <= TENUTO_MAX_CODED_FRAME_BYTES - frame->prefix_bytes &&
           !outside(frame->frame_count, 1, most_frames);
}

static size_t split(const payload_format *format, byte_span payload, coded_frame *frames)
{
    const tenuto_decoder *given = given_of(format->spec);
    tenuto_coded_frame found[MAX_FRAMES_PER_PAYLOAD] = {0};
    size_t count = given->split(given->context, payload.data, payload.size, found);
    if (count > MAX_FRAMES_PER_PAYLOAD)
        return 0;
    for (size_t i = 0; i < count; i++) {
        if (!is_sound(given, &found[i], payload))
            return 0;
        frames[i] = (coded_frame){
            .bytes = {found[i].size ? found[i].data : payload.data, found[i].size},
            .duration = (int32_t)(found[i].frame_count * (TICKS_PER_SECOND / format->rate_hz)),
            .prefix_bytes = (uint8_t)found[i].prefix_bytes,
            .is_stereo = format->channels == 2,
            .starts_pause = found[i].starts_pause != 0};
        memcpy(frames[i].prefix, found[i].prefix, MAX_PREFIX_BYTES);
    }
    return count;
}

static size_t state_bytes(const codec_decoder *self)
{
    return given_of(self->spec)->state_bytes;
}

static bool open_decoder(codec_decoder *self)
{
    const tenuto_decoder *given = given_of(self->spec);
    return !given->open || given->open(given->context, self->state);
}

static void close_decoder(codec_decoder *self)
{
    const tenuto_decoder *given = given_of(self->spec);
    if (given->close)
        given->close(given->context, self->state);
}

static void reset(codec_decoder *self)
{
    const tenuto_decoder *given = given_of(self->spec);
    if (given->reset)
        given->reset(given->context, self->state);
    else if (!given->open)
        memset(self->state, 0, given->state_bytes);
}

static bool decode(codec_decoder *self, byte_span coded, float *out, size_t frames)
{
    const tenuto_decoder *given = given_of(self->spec);
    return given->decode(given->context, self->state, coded.data, coded.size, out, frames);
}

static size_t conceal(codec_decoder *self, bool is_loss, float *out, size_t frames)
{
    (void)is_loss;
    const tenuto_decoder *given = given_of(self->spec);
    size_t count = given->conceal_frames ? given->conceal_frames : frames;
    given->conceal(given->context, self->state, out, count);
    return count;
}

static ticks guess_length(const codec_decoder *self, byte_span coded)
{
    (void)coded;
    return self->spec->decoder.conceal ? WHOLE_GAP : 0;
}

static bool resolve(const tenuto_decoder *given, tenuto_decoder *decoder)
{
    *decoder = (tenuto_decoder)TENUTO_DECODER_INIT;
    bool is_sized = copy_sized(decoder, given);
    if (decoder->clock_rate_hz == 0)
        decoder->clock_rate_hz = decoder->sample_rate_hz;
    if (decoder->channels == 0)
        decoder->channels = 1;
    return is_sized;
}

verdict tn_custom_check(const tenuto_decoder *given)
{
    tenuto_decoder decoder;
    bool is_sized = resolve(given, &decoder);
    const config_rule rules[] = {
        {!is_sized, "a decoder must start from TENUTO_DECODER_INIT"},
        {!decoder.split || !decoder.decode, "a decoder needs split and decode"},
        {!rate_fits_ticks(decoder.sample_rate_hz) || !rate_fits_ticks(decoder.clock_rate_hz),
         "a decoder's sample_rate_hz and clock_rate_hz must be usual rates from 8000 to 48000"},
        {decoder.channels > 2, "a decoder's channels must be 1 or 2"},
        {decoder.state_bytes > 1 << 24, "a decoder's state_bytes must be at most 16777216"},
        {decoder.conceal_frames > decoder.sample_rate_hz / (1000 / USUAL_FRAME_MS),
         "a decoder's conceal_frames must be at most 20 ms"},
    };
    return first_broken(rules, sizeof rules / sizeof *rules);
}

custom_codec tn_custom_codec(const tenuto_decoder *given, size_t index)
{
    custom_codec codec;
    resolve(given, &codec.given);
    codec.spec = (codec_spec){.id = (tenuto_codec)(TENUTO_CODEC_CUSTOM + index),
                              .rate_hz = codec.given.sample_rate_hz,
                              .clock_hz = codec.given.clock_rate_hz,
                              .min_channels = codec.given.channels,
                              .max_channels = codec.given.channels,
                              .split = split,
                              .decoder = {.state_bytes = state_bytes,
                                          .open = open_decoder,
                                          .close = close_decoder,
                                          .reset = reset,
                                          .decode = decode,
                                          .guess_length = guess_length,
                                          .conceal = codec.given.conceal ? conceal : NULL}};
    return codec;
}

const codec_spec *tn_codec_among(const custom_codecs *custom, tenuto_codec id)
{
    size_t index = (size_t)id - TENUTO_CODEC_CUSTOM;
    return custom && index < custom->count ? &custom->codecs[index].spec : tn_codec_find(id);
}
