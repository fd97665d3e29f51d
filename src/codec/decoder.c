#include "codec/decoder.h"

#include "codec/opus_packet.h"
#include "codec/pcm.h"

#include <opus.h>
#include <string.h>

static uint32_t opus_rate(uint32_t output_hz)
{
    return opus_has_rate(output_hz) ? output_hz : 48000;
}

uint32_t tn_decoder_rate(const payload_format *format, uint32_t output_hz)
{
    return format->codec == TENUTO_CODEC_OPUS ? opus_rate(output_hz) : format->rate_hz;
}

static void take_opus(audio_decoder *decoder, bump_arena *arena)
{
    int channels = (int)decoder->channels;
    decoder->opus = tn_arena_take(arena, (size_t)opus_decoder_get_size(channels));
    if (decoder->opus)
        opus_decoder_init(decoder->opus, (opus_int32)opus_rate(decoder->output_hz), channels);
}

void tn_decoder_init(audio_decoder *decoder, bump_arena *arena, const payload_table *payloads,
                     uint32_t output_hz, size_t channels)
{
    *decoder = (audio_decoder){.output_hz = output_hz, .channels = channels};
    if (tn_payload_table_has(payloads, TENUTO_CODEC_OPUS))
        take_opus(decoder, arena);
#if TENUTO_WITH_G722
    if (tn_payload_table_has(payloads, TENUTO_CODEC_G722))
        decoder->g722 = tn_g722_decoder_take(arena);
#endif
}

void tn_decoder_reset(audio_decoder *decoder)
{
    if (decoder->opus)
        opus_decoder_ctl(decoder->opus, OPUS_RESET_STATE);
#if TENUTO_WITH_G722
    if (decoder->g722)
        tn_g722_decoder_reset(decoder->g722);
#endif
}

static void run_opus(audio_decoder *decoder, byte_span coded, float *out, size_t frames, int fec)
{
    int made =
        opus_decode_float(decoder->opus, coded.data, (opus_int32)coded.size, out, (int)frames, fec);
    if (made != (int)frames)
        memset(out, 0, frames * decoder->channels * sizeof(float));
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

void tn_decoder_decode(audio_decoder *decoder, const payload_format *format, byte_span coded,
                       float *out, size_t frames)
{
    if (format->codec == TENUTO_CODEC_OPUS) {
        run_opus(decoder, coded, out, frames, 0);
        return;
    }
    if (format->codec != TENUTO_CODEC_G722)
        tn_pcm_decode(format->codec, coded, out);
#if TENUTO_WITH_G722
    else
        tn_g722_decode(decoder->g722, coded, out);
#endif
    remix(out, frames, format->channels, decoder->channels);
}

void tn_decoder_recover(audio_decoder *decoder, byte_span coded, float *out, size_t frames)
{
    run_opus(decoder, coded, out, frames, 1);
}

void tn_decoder_conceal(audio_decoder *decoder, float *out, size_t frames)
{
    run_opus(decoder, (byte_span){NULL, 0}, out, frames, 0);
}
