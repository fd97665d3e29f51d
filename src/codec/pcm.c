#include "codec/pcm.h"

#include "codec/payload.h"

size_t tn_pcm_split(const payload_format *format, byte_span payload, coded_frame *frames)
{
    size_t unit = payload_bytes_per_clock(format);
    size_t frame_bytes = payload_frame_bytes(format);
    if (payload.size % unit != 0 || payload.size > frame_bytes * MAX_FRAMES_PER_PAYLOAD)
        return 0;
    size_t count = 0;
    while (payload.size > 0) {
        size_t size = min_size(payload.size, frame_bytes);
        /* A sliver could not carry a crossfade, so it shares with the frame before. */
        if (payload.size > size && payload.size - size < frame_bytes / 4)
            size = payload.size / unit / 2 * unit;
        frames[count++] = (coded_frame){.bytes = {payload.data, size},
                                        .duration = (int32_t)(size / unit * format->clock_ticks),
                                        .is_stereo = format->channels == 2};
        payload = span_after(payload, size);
    }
    return count;
}

bool tn_pcm_seems_quiet(const payload_format *format, byte_span frame)
{
    const float quiet_peak = 0.01F; /* -40 dB */
    size_t sample_bytes = format->spec->bits_per_sample / 8;
    /* An odd stride visits both channels. */
    size_t stride = (frame.size / sample_bytes / 32) | 1;
    for (size_t at = 0; at < frame.size; at += stride * sample_bytes) {
        float sample = 0;
        format->spec->decoder.decode(NULL, (byte_span){frame.data + at, sample_bytes}, &sample, 1);
        if (fabsf(sample) > quiet_peak)
            return false;
    }
    return true;
}

size_t tn_pcm_decode(tenuto_codec codec, byte_span coded, float *samples)
{
    const codec_spec *spec = tn_codec_find(codec);
    size_t count = coded.size * 8 / spec->bits_per_sample;
    spec->decoder.decode(NULL, coded, samples, count);
    return count;
}

size_t tn_pcm_encode(tenuto_codec codec, const float *samples, size_t count, uint8_t *coded)
{
    codec_encoder encoder = {.spec = tn_codec_find(codec), .channels = 1, .frames = count};
    return encoder.spec->encoder.encode(&encoder, samples, coded);
}
