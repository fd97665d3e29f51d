#include "codec/payload.h"

#include "codec/opus_packet.h"
#include "codec/pcm.h"

#include <math.h>
#include <string.h>

/* A comfort-noise packet has no length of its own, so it gets the shortest that any packet has. */
#define COMFORT_NOISE_DURATION MS(2.5)

payload_format tn_payload_format(const tenuto_payload *payload)
{
    uint32_t rate_hz = payload->clock_rate_hz ? payload->clock_rate_hz : 8000;
    if (payload->codec == TENUTO_CODEC_OPUS)
        rate_hz = 48000;
    else if (payload->codec < TENUTO_CODEC_L16 || payload->codec > TENUTO_CODEC_DTMF)
        rate_hz = 8000;
    bool stereo = payload->codec == TENUTO_CODEC_L16 && payload->channels == 2;
    return (payload_format){
        .codec = (uint8_t)payload->codec,
        .channels = stereo ? 2 : 1,
        .original_type = (uint8_t)payload->original_type,
        /* RFC 3551 keeps G.722's clock at half its sample rate, by an old mistake. */
        .rate_hz = (uint16_t)(payload->codec == TENUTO_CODEC_G722 ? 16000 : rate_hz),
        .clock_ticks = (uint16_t)(TICKS_PER_SECOND / rate_hz)};
}

void tn_payload_table_init(payload_table *table, const tenuto_payload *payloads, size_t count)
{
    memset(table, 0, sizeof *table);
    table->count = count;
    for (size_t i = 0; i < count; i++) {
        table->formats[i] = tn_payload_format(&payloads[i]);
        table->index_after[payloads[i].type] = (uint8_t)(i + 1);
    }
}

bool tn_payload_table_has(const payload_table *table, tenuto_codec codec)
{
    for (size_t i = 0; i < table->count; i++)
        if (table->formats[i].codec == codec)
            return true;
    return false;
}

/* The bytes in one unit of the RTP timestamp. */
static size_t bytes_per_clock(const payload_format *format)
{
    return format->codec == TENUTO_CODEC_L16 ? 2 * (size_t)format->channels : 1;
}

size_t tn_payload_frame_bytes(const payload_format *format)
{
    if (format->codec < TENUTO_CODEC_PCMU || format->codec > TENUTO_CODEC_L16)
        return 0;
    return (uint32_t)MS(USUAL_FRAME_MS) / format->clock_ticks * bytes_per_clock(format);
}

static size_t split_constant_rate(const payload_format *format, byte_span payload,
                                  coded_frame *frames)
{
    size_t unit = bytes_per_clock(format);
    size_t frame_bytes = tn_payload_frame_bytes(format);
    if (payload.size % unit != 0 || payload.size > frame_bytes * MAX_FRAMES_PER_PAYLOAD)
        return 0;
    size_t count = 0;
    while (payload.size > 0) {
        size_t size = min_size(payload.size, frame_bytes);
        frames[count++] = (coded_frame){.bytes = {payload.data, size},
                                        .duration = (int32_t)(size / unit * format->clock_ticks),
                                        .prefix = -1};
        payload = span_after(payload, size);
    }
    return count;
}

size_t tn_payload_split(const payload_format *format, byte_span payload,
                        coded_frame frames[MAX_FRAMES_PER_PAYLOAD])
{
    if (payload.size == 0)
        return 0;
    if (format->codec == TENUTO_CODEC_OPUS)
        return tn_opus_packet_split(payload, frames);
    if (format->codec != TENUTO_CODEC_COMFORT_NOISE)
        return split_constant_rate(format, payload, frames);
    frames[0] = (coded_frame){
        .bytes = payload, .duration = COMFORT_NOISE_DURATION, .prefix = -1, .starts_pause = true};
    return 1;
}

static bool pcm_seems_quiet(const payload_format *format, byte_span frame)
{
    const float quiet_peak = 0.01F; /* -40 dB */
    size_t sample_bytes = format->codec == TENUTO_CODEC_L16 ? 2 : 1;
    for (size_t at = 0; at < frame.size; at += 5 * sample_bytes) {
        float sample = 0;
        tn_pcm_decode(format->codec, (byte_span){frame.data + at, sample_bytes}, &sample);
        if (fabsf(sample) > quiet_peak)
            return false;
    }
    return true;
}

bool tn_payload_seems_quiet(const payload_format *format, byte_span frame)
{
    if (format->codec == TENUTO_CODEC_OPUS)
        return tn_opus_packet_is_inactive(frame);
    if (format->codec == TENUTO_CODEC_G722 || format->codec == TENUTO_CODEC_COMFORT_NOISE)
        return false;
    return pcm_seems_quiet(format, frame);
}
