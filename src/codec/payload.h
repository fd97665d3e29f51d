/* What each RTP payload type carries. */
#ifndef CODEC_PAYLOAD_H
#define CODEC_PAYLOAD_H

#include "codec/custom.h"

enum { MAX_PAYLOAD_FORMATS = 32 };

typedef struct {
    payload_format formats[MAX_PAYLOAD_FORMATS];
    uint8_t index_after[128]; /* By payload type: its index plus one, or 0. */
    size_t count;
} payload_table;

/* `custom_count` is how many codecs there are from TENUTO_CODEC_CUSTOM on. */
verdict tn_payloads_check(const tenuto_payload *payloads, size_t count, size_t custom_count);

/* Whether this build has one of the table's codecs. */
verdict tn_codec_check_built(tenuto_codec codec);

/* Whether RFC 3551 gives `type` to this codec, which fixes it as mono. */
bool tn_codec_is_static_on(const codec_spec *spec, uint32_t type);

/* A rate or a count of 0, or one that the codec does not let a payload type choose, is its usual.
 */
payload_format tn_format_of(const codec_spec *spec, uint32_t rate_hz, uint32_t channels);

/* `payload` has been checked. `custom` may be NULL for one of the table's codecs. */
payload_format tn_payload_format_among(const custom_codecs *custom, const tenuto_payload *payload);

static inline payload_format tn_payload_format(const tenuto_payload *payload)
{
    return tn_payload_format_among(NULL, payload);
}

/* Puts `payloads`, which have been checked, in a table that starts as zeros. Types that were there
 * and are not listed stay, as far as there is room. */
void tn_payload_table_update(payload_table *table, const custom_codecs *custom,
                             const tenuto_payload *payloads, size_t count);

static inline const payload_format *payload_table_find(const payload_table *table, uint32_t type)
{
    return type < 128 && table->index_after[type] ? &table->formats[table->index_after[type] - 1]
                                                  : NULL;
}

static inline bool payload_has_role(const payload_format *format, payload_role role)
{
    return format && format->spec->role == role;
}

/* Whether it takes a place on the audio timeline. */
static inline bool payload_is_audio(const payload_format *format)
{
    return payload_has_role(format, ROLE_AUDIO) || payload_has_role(format, ROLE_COMFORT_NOISE);
}

/* Whether it comes on an SSRC of its own, to repair another. */
static inline bool payload_is_repair(const payload_format *format)
{
    return payload_has_role(format, ROLE_RTX) || payload_has_role(format, ROLE_REED_SOLOMON);
}

/* For a codec with a constant rate, the bytes in one unit of the RTP timestamp. Otherwise 0. */
static inline size_t payload_bytes_per_clock(const payload_format *format)
{
    uint32_t samples = format->spec->clock_hz ? format->rate_hz / format->spec->clock_hz : 1;
    return samples * format->channels * format->spec->bits_per_sample / 8;
}

/* Likewise, the size of USUAL_FRAME_MS. */
static inline size_t payload_frame_bytes(const payload_format *format)
{
    return (uint32_t)MS(USUAL_FRAME_MS) / format->clock_ticks * payload_bytes_per_clock(format);
}

size_t tn_payload_table_largest_frame(const payload_table *table);

/* `format`, or `room` filled with another that the payload is plainly in. */
const payload_format *tn_payload_meant_as(const payload_format *format, byte_span payload,
                                          payload_format *room);

/* Cuts a payload of audio into frames, and returns how many, or 0 if it is malformed. */
size_t tn_payload_split(const payload_format *format, byte_span payload,
                        coded_frame frames[MAX_FRAMES_PER_PAYLOAD]);

/* Whether a whole payload is digital silence or comfort noise, as far as can be told undecoded. */
bool tn_payload_is_silence(const payload_format *format, byte_span payload);

/* A cheap guess at whether a frame holds no speech. */
bool tn_payload_seems_quiet(const payload_format *format, byte_span frame);

#endif
