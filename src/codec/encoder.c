#include "codec/encoder.h"

#include "codec/pcm.h"
#include "util/ticks.h"

#include <opus.h>

static bool start_opus(OpusEncoder *opus, const tenuto_sender_config *config)
{
    int application = config->music ? OPUS_APPLICATION_AUDIO : OPUS_APPLICATION_VOIP;
    opus_int32 fec_percent = (opus_int32)config->opus_fec_percent;
    return opus_encoder_init(opus, (opus_int32)config->sample_rate_hz, (int)config->channels,
                             application) == OPUS_OK &&
           opus_encoder_ctl(opus, OPUS_SET_BITRATE((opus_int32)config->bitrate_bps)) == OPUS_OK &&
           opus_encoder_ctl(opus, OPUS_SET_DTX(config->dtx != 0)) == OPUS_OK &&
           opus_encoder_ctl(opus, OPUS_SET_INBAND_FEC(fec_percent > 0)) == OPUS_OK &&
           opus_encoder_ctl(opus, OPUS_SET_PACKET_LOSS_PERC(fec_percent)) == OPUS_OK;
}

static size_t max_payload_bytes(const tenuto_sender_config *config, size_t frames)
{
    if (config->codec == TENUTO_CODEC_OPUS) {
        /* A variable rate may treble for a moment. Stay within one Ethernet frame if we can. */
        size_t mean = (size_t)((uint64_t)config->bitrate_bps * config->packet_us / 8000000);
        return max_size(min_size(3 * mean + 64, 1200), mean + mean / 8);
    }
    if (config->codec == TENUTO_CODEC_L16)
        return 2 * frames * config->channels;
    return config->codec == TENUTO_CODEC_G722 ? frames / 2 : frames;
}

bool tn_encoder_init(audio_encoder *encoder, bump_arena *arena, const tenuto_sender_config *config)
{
    size_t frames = (size_t)((uint64_t)config->sample_rate_hz * config->packet_us / 1000000);
    if (config->codec == TENUTO_CODEC_G722)
        frames -= frames % 2;
    *encoder = (audio_encoder){.codec = config->codec,
                               .channels = config->channels,
                               .frames = frames,
                               .max_bytes = max_payload_bytes(config, frames)};
#if TENUTO_WITH_G722
    if (config->codec == TENUTO_CODEC_G722)
        encoder->g722 = tn_g722_encoder_take(arena);
#endif
    if (config->codec == TENUTO_CODEC_OPUS)
        encoder->opus = tn_arena_take(arena, (size_t)opus_encoder_get_size((int)config->channels));
    return !encoder->opus || start_opus(encoder->opus, config);
}

size_t tn_encoder_encode(audio_encoder *encoder, const float *samples, uint8_t *payload)
{
    if (encoder->opus) {
        opus_int32 size = opus_encode_float(encoder->opus, samples, (int)encoder->frames, payload,
                                            (opus_int32)encoder->max_bytes);
        return size > 0 ? (size_t)size : 0;
    }
#if TENUTO_WITH_G722
    if (encoder->g722)
        return tn_g722_encode(encoder->g722, samples, encoder->frames, payload);
#endif
    return tn_pcm_encode(encoder->codec, samples, encoder->frames * encoder->channels, payload);
}
