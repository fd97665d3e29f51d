/* What each RTP payload type carries, and what can be read from a payload without decoding it. */
#ifndef CODEC_PAYLOAD_H
#define CODEC_PAYLOAD_H

#include "tenuto/tenuto.h"
#include "util/bytes.h"
#include "util/ticks.h"

enum { MAX_PAYLOAD_FORMATS = 32, MAX_FRAMES_PER_PAYLOAD = 48 };

/* Payloads are cut into frames of this length where the codec allows, so that slots and decoded
 * frames stay small. Only Opus's SILK layer has longer ones. */
enum { USUAL_FRAME_MS = 20, LONGEST_FRAME_MS = 60 };

typedef struct {
    uint8_t codec; /* A tenuto_codec. */
    uint8_t channels;
    uint8_t original_type;
    uint16_t rate_hz;     /* Of the decoded audio. Opus can decode to others too. */
    uint16_t clock_ticks; /* In one unit of the RTP timestamp. */
} payload_format;

typedef struct {
    payload_format formats[MAX_PAYLOAD_FORMATS];
    uint8_t index_after[128]; /* By payload type: its index plus one, or 0. */
    size_t count;
} payload_table;

typedef struct {
    byte_span bytes;
    int32_t duration;
    int32_t fec_duration; /* Of the audio before this frame that it can stand in for. */
    int16_t prefix;       /* A byte that goes before `bytes` to make the frame whole, or -1. */
    bool starts_pause;    /* DTX or comfort noise: the sender may now fall silent. */
} coded_frame;

payload_format tn_payload_format(const tenuto_payload *payload);

/* `payloads` has been checked. */
void tn_payload_table_init(payload_table *table, const tenuto_payload *payloads, size_t count);

static inline const payload_format *payload_table_find(const payload_table *table, uint32_t type)
{
    return type < 128 && table->index_after[type] ? &table->formats[table->index_after[type] - 1]
                                                  : NULL;
}

bool tn_payload_table_has(const payload_table *table, tenuto_codec codec);

/* Whether it takes a place on the audio timeline. */
static inline bool payload_is_audio(const payload_format *format)
{
    return format->codec <= TENUTO_CODEC_COMFORT_NOISE;
}

/* The size of USUAL_FRAME_MS for a codec with a constant rate, or else 0. */
size_t tn_payload_frame_bytes(const payload_format *format);

/* Cuts a payload of audio into frames, and returns how many, or 0 if it is malformed. */
size_t tn_payload_split(const payload_format *format, byte_span payload,
                        coded_frame frames[MAX_FRAMES_PER_PAYLOAD]);

/* A cheap guess at whether a frame holds no speech. */
bool tn_payload_seems_quiet(const payload_format *format, byte_span frame);

#endif
