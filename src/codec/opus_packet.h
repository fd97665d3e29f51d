/* Reads the framing and flags of an Opus packet (RFC 6716, sections 3 and 4.2.3). */
#ifndef CODEC_OPUS_PACKET_H
#define CODEC_OPUS_PACKET_H

#include "codec/codec.h"

/* RFC 7587: a payload this short carries no audio, and marks discontinuous transmission. */
enum { OPUS_DTX_MAX_BYTES = 2 };

static inline bool opus_has_rate(uint32_t rate_hz)
{
    return rate_hz == 8000 || rate_hz == 12000 || rate_hz == 16000 || rate_hz == 24000 ||
           rate_hz == 48000;
}

static inline bool opus_has_length(uint32_t packet_us)
{
    return packet_us == 2500 || packet_us == 5000 || packet_us == 10000 || packet_us % 20000 == 0;
}

/* The codec's `split`. */
size_t tn_opus_packet_split(const payload_format *format, byte_span packet, coded_frame *frames);

/* Whether it uses the speech layer, alone or with CELT. */
bool tn_opus_packet_has_silk(byte_span packet);

/* Whether the encoder's own voice detector found no speech in it. */
bool tn_opus_packet_is_inactive(const payload_format *format, byte_span packet);

#endif
