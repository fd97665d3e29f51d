/* A first pass over a capture: its RTP streams, and the SDP that travels with them. */
#ifndef CAPTURE_SURVEY_H
#define CAPTURE_SURVEY_H

#include "capture/stream_clues.h"
#include "capture/udp_datagram.h"
#include "sdp/stream_description.h"

enum { SURVEY_MAX_STREAMS = 16384, SURVEY_MAX_DESCRIPTIONS = 16384, SURVEY_NEWCOMERS = 4096 };

typedef struct {
    udp_flow flow;
    uint32_t ssrc;
} stream_key;

typedef struct {
    stream_key key;
    int64_t first_us;
    int64_t last_us;
    int64_t active_us; /* Its length, leaving out long silences. */
    uint64_t packets;
    uint64_t cut_packets;
    int64_t lost_before; /* Before the sequence last restarted. */
    rtp_reception reception;
    stream_clues clues;
} surveyed_stream;

typedef struct {
    int64_t time_us;
    stream_description section;
} surveyed_description;

/* Much that is not RTP looks like it once. A stream is listed when a second packet follows on. */
typedef struct {
    stream_key key;
    rtp_packet packet;
    uint8_t first_bytes[2];
    int64_t time_us;
    bool is_cut;
} newcomer;

/* Starts as zeros. */
typedef struct {
    surveyed_stream *streams; /* In order of appearance. */
    size_t stream_count;
    size_t stream_capacity;
    uint16_t index_after[2 * SURVEY_MAX_STREAMS]; /* A hash table of indexes plus one. */
    newcomer newcomers[SURVEY_NEWCOMERS];
    surveyed_description *descriptions;
    size_t description_count;
    size_t description_capacity;
    uint64_t datagrams;
    uint64_t cut_datagrams;
    bool is_over_limit;
} capture_survey;

void survey_add(capture_survey *survey, const udp_datagram *datagram);

/* Call after the last datagram. A capture with no stream may still have a lone packet to play. */
void survey_finish(capture_survey *survey);

void survey_free(capture_survey *survey);

static inline int64_t surveyed_loss(const surveyed_stream *stream)
{
    return stream->lost_before + reception_lost(&stream->reception);
}

#endif
