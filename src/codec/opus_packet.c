#include "codec/opus_packet.h"

#include <opus.h>

enum { TOC_CELT_ONLY = 0x80, TOC_STEREO = 0x04, TOC_FRAME_COUNT_CODE = 0x03 };

static int32_t frame_duration(uint8_t toc)
{
    return opus_packet_get_samples_per_frame(&toc, 48000) * (TICKS_PER_SECOND / 48000);
}

/* A SILK frame opens with, for each channel, a voice flag per 20 ms and then the FEC flag. They are
 * coded at even odds, so they can be read as plain bits. */
static int voice_flag_count(int32_t duration)
{
    return duration <= MS(20) ? 1 : (int)(duration / MS(20));
}

static bool carries_fec(uint8_t toc, int32_t duration, byte_span frame)
{
    if ((toc & TOC_CELT_ONLY) || frame.size < 2)
        return false;
    int flags = voice_flag_count(duration) + 1;
    int mask = 0x100 >> flags;
    if (toc & TOC_STEREO)
        mask |= 0x100 >> 2 * flags;
    return (frame.data[0] & mask) != 0;
}

static coded_frame describe(uint8_t toc, int32_t duration, byte_span frame)
{
    return (coded_frame){.bytes = frame,
                         .duration = duration,
                         .fec_duration = carries_fec(toc, duration, frame) ? duration : 0,
                         .prefix = {(uint8_t)(toc & ~TOC_FRAME_COUNT_CODE)},
                         .prefix_bytes = 1,
                         .is_stereo = toc & TOC_STEREO,
                         .starts_pause = frame.size < OPUS_DTX_MAX_BYTES};
}

size_t tn_opus_packet_split(const payload_format *format, byte_span packet, coded_frame *frames)
{
    (void)format;
    uint8_t toc = 0;
    const uint8_t *starts[MAX_FRAMES_PER_PAYLOAD];
    opus_int16 sizes[MAX_FRAMES_PER_PAYLOAD];
    int count = opus_packet_parse(packet.data, (opus_int32)packet.size, &toc, starts, sizes, NULL);
    if (count <= 0)
        return 0;
    int32_t duration = frame_duration(toc);
    for (int i = 0; i < count; i++)
        frames[i] = describe(toc, duration, (byte_span){starts[i], (size_t)sizes[i]});
    return (size_t)count;
}

bool tn_opus_packet_has_silk(byte_span packet)
{
    return packet.size > OPUS_DTX_MAX_BYTES && !(packet.data[0] & TOC_CELT_ONLY);
}

bool tn_opus_packet_is_inactive(const payload_format *format, byte_span packet)
{
    (void)format;
    if (packet.size <= OPUS_DTX_MAX_BYTES)
        return true;
    uint8_t toc = packet.data[0];
    if (toc & (TOC_CELT_ONLY | TOC_FRAME_COUNT_CODE))
        return false;
    return packet.data[1] >> (8 - voice_flag_count(frame_duration(toc))) == 0;
}
