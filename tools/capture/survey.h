/* A first pass over a capture: its RTP streams, and the signalling that travels with them. */
#ifndef CAPTURE_SURVEY_H
#define CAPTURE_SURVEY_H

#include "capture/capture_reader.h"
#include "capture/packet_count.h"
#include "capture/signalling.h"
#include "capture/stream_clues.h"

enum { SURVEY_MAX_STREAMS = 16384, SURVEY_NEWCOMERS = 4096, STREAM_SAMPLES = 8 };

typedef struct {
    udp_flow flow;
    uint32_t channel;
    uint32_t ssrc;
} stream_key;

typedef struct {
    stream_key key;
    int64_t first_us;
    int64_t last_us;
    int64_t active_us; /* Its length, leaving out long silences. */
    uint64_t cut_packets;
    packet_count count;
    stream_clues clues;
    uint32_t samples[STREAM_SAMPLES]; /* The largest fingerprints of its packets, in order. */
} surveyed_stream;

/* Much that is not RTP looks like it once. A stream is listed when a second packet follows on. */
typedef struct {
    stream_key key;
    rtp_packet packet; /* Its payload has a size but no data. */
    uint32_t fingerprint;
    uint32_t repeats;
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
    signalling signalling;
    uint64_t datagrams;
    uint64_t cut_datagrams;
    bool is_over_limit;
    bool is_out_of_order;
} capture_survey;

/* Surveys a whole capture, with warnings of what it leaves out. */
capture_survey *survey_capture(capture_reader *reader);

/* A datagram_visitor. */
void survey_add(void *context, const udp_datagram *datagram);

/* Call after the last datagram. A capture with no stream may still have a lone packet to play. */
void survey_finish(capture_survey *survey);

void survey_free(capture_survey *survey);

/* The stream of an RTP packet, or NULL. */
const surveyed_stream *survey_find(const capture_survey *survey, const udp_datagram *datagram,
                                   uint32_t ssrc);

/* Whether the two are the same packets, seen at two places on their way. */
bool streams_are_copies(const surveyed_stream *a, const surveyed_stream *b);

static inline bool streams_share_flow(const surveyed_stream *a, const surveyed_stream *b)
{
    return a->key.channel == b->key.channel && flow_equals(&a->key.flow, &b->key.flow);
}

/* When the capture's clock is set back, the numbers run on. In joined files they go back too. */
static inline bool is_clock_step(int64_t back_us, int packets_on)
{
    return back_us > 0 && packets_on > 0 && packets_on <= 10;
}

#endif
