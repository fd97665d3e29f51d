#include "capture/survey.h"

#include "cli/messages.h"
#include "io/text_file.h"
#include "sdp/sdp.h"

#include <stdlib.h>

/* RFC 3550's MAX_DROPOUT, and the gap within which two packets are taken to be one stream. */
enum { RESTART_STEP = 3000, FOLLOWING_STEP = 100, LONGEST_ACTIVE_GAP_US = 1000000 };

static size_t hash_of(const stream_key *key)
{
    const uint8_t *bytes = (const uint8_t *)key;
    uint32_t hash = 2166136261U; /* FNV-1a */
    for (size_t i = 0; i < sizeof *key; i++)
        hash = (hash ^ bytes[i]) * 16777619U;
    return hash ^ hash >> 16;
}

static bool key_equals(const stream_key *a, const stream_key *b)
{
    return a->ssrc == b->ssrc && flow_equals(&a->flow, &b->flow);
}

/* The table is never more than half full, so the search ends. */
static uint16_t *find_entry(capture_survey *survey, const stream_key *key)
{
    enum { ENTRIES = sizeof survey->index_after / sizeof *survey->index_after };
    size_t at = hash_of(key) % ENTRIES;
    while (survey->index_after[at] &&
           !key_equals(&survey->streams[survey->index_after[at] - 1].key, key))
        at = (at + 1) % ENTRIES;
    return &survey->index_after[at];
}

static void add_packet(surveyed_stream *stream, const rtp_packet *packet, int64_t time_us,
                       bool is_cut)
{
    int step = reception_step(&stream->reception, packet->sequence);
    if (step > RESTART_STEP || step <= -RECEPTION_WINDOW) {
        stream->lost_before += reception_lost(&stream->reception);
        tn_reception_start(&stream->reception, packet->ssrc, packet->sequence);
    }
    tn_reception_add(&stream->reception, packet->sequence, SEEN_ON_WIRE);
    stream->active_us += clamp_i64(time_us - stream->last_us, 0, LONGEST_ACTIVE_GAP_US);
    stream->last_us = time_us;
    stream->packets++;
    stream->cut_packets += is_cut;
    clues_add(&stream->clues, packet, time_us);
}

static surveyed_stream *list_newcomer(capture_survey *survey, newcomer *first)
{
    if (survey->stream_count == SURVEY_MAX_STREAMS) {
        survey->is_over_limit = true;
        return NULL;
    }
    survey->streams = reserve(survey->streams, &survey->stream_capacity, survey->stream_count + 1,
                              sizeof *survey->streams);
    surveyed_stream *stream = &survey->streams[survey->stream_count];
    *stream =
        (surveyed_stream){.key = first->key, .first_us = first->time_us, .last_us = first->time_us};
    *find_entry(survey, &first->key) = (uint16_t)++survey->stream_count;
    tn_reception_start(&stream->reception, first->key.ssrc, first->packet.sequence);
    first->packet.payload.data = first->first_bytes;
    add_packet(stream, &first->packet, first->time_us, first->is_cut);
    *first = (newcomer){0};
    return stream;
}

/* Two places for each key, so that two streams that begin together do not evict each other. */
static newcomer *place_for_newcomer(capture_survey *survey, const stream_key *key)
{
    newcomer *pair = &survey->newcomers[hash_of(key) % (SURVEY_NEWCOMERS / 2) * 2];
    if (key_equals(&pair[0].key, key) || key_equals(&pair[1].key, key))
        return key_equals(&pair[0].key, key) ? &pair[0] : &pair[1];
    bool first_is_older = !pair[0].key.flow.to.version ||
                          (pair[1].key.flow.to.version && pair[0].time_us <= pair[1].time_us);
    return first_is_older ? &pair[0] : &pair[1];
}

static void add_rtp(capture_survey *survey, const udp_datagram *datagram, const rtp_packet *packet)
{
    stream_key key = {datagram->flow, packet->ssrc};
    uint16_t entry = *find_entry(survey, &key);
    surveyed_stream *stream = entry ? &survey->streams[entry - 1] : NULL;
    if (!stream) {
        newcomer *first = place_for_newcomer(survey, &key);
        int step = abs(sequence_step(packet->sequence, first->packet.sequence));
        if (!key_equals(&first->key, &key) || step > FOLLOWING_STEP) {
            *first = (newcomer){key, *packet, {0}, datagram->time_us, datagram->is_cut};
            memcpy(first->first_bytes, packet->payload.data, min_size(packet->payload.size, 2));
        } else if (step > 0) {
            stream = list_newcomer(survey, first);
        }
    }
    if (stream)
        add_packet(stream, packet, datagram->time_us, datagram->is_cut);
}

/* Whatever carries it (SIP, SAP, RTSP), SDP starts with this line and runs to the end. */
static void add_any_sdp(capture_survey *survey, const udp_datagram *datagram)
{
    byte_span payload = datagram->payload;
    const uint8_t *start = memmem(payload.data, payload.size, "v=0\r\n", 5);
    start = start ? start : memmem(payload.data, payload.size, "v=0\n", 4);
    char *text = start ? text_decode(span_after(payload, (size_t)(start - payload.data))) : NULL;
    if (!text)
        return;
    stream_description sections[SDP_MAX_SECTIONS];
    char problem[PROBLEM_BYTES];
    size_t count = sdp_parse(text, sections, problem);
    free(text);
    survey->is_over_limit |= survey->description_count + count > SURVEY_MAX_DESCRIPTIONS;
    for (size_t i = 0; i < count && survey->description_count < SURVEY_MAX_DESCRIPTIONS; i++) {
        survey->descriptions = reserve(survey->descriptions, &survey->description_capacity,
                                       survey->description_count + 1, sizeof *survey->descriptions);
        survey->descriptions[survey->description_count++] =
            (surveyed_description){datagram->time_us, sections[i]};
    }
}

void survey_add(capture_survey *survey, const udp_datagram *datagram)
{
    rtp_packet packet;
    survey->datagrams += !datagram->is_tcp;
    survey->cut_datagrams += datagram->is_cut;
    if (!datagram->is_tcp && clues_read_header(datagram->payload, &packet))
        add_rtp(survey, datagram, &packet);
    else
        add_any_sdp(survey, datagram);
}

void survey_finish(capture_survey *survey)
{
    for (size_t i = 0; i < SURVEY_NEWCOMERS && survey->datagrams == 1 && !survey->stream_count; i++)
        if (survey->newcomers[i].key.flow.to.version)
            list_newcomer(survey, &survey->newcomers[i]);
}

void survey_free(capture_survey *survey)
{
    free(survey->streams);
    free(survey->descriptions);
    free(survey);
}
