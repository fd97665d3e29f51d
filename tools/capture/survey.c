#include "capture/survey.h"

#include <stdlib.h>

/* Two packets this close in sequence are taken to be one stream. */
enum { FOLLOWING_STEP = 100, LONGEST_ACTIVE_GAP_US = 1000000, NEWCOMER_WAYS = 8 };

static uint32_t hash_of(const stream_key *key)
{
    return hash_step(flow_hash(&key->flow) + key->channel, key->ssrc);
}

static bool key_equals(const stream_key *a, const stream_key *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

/* The table is never more than half full, so the search ends. */
static size_t find_entry(const capture_survey *survey, const stream_key *key)
{
    enum { ENTRIES = sizeof survey->index_after / sizeof *survey->index_after };
    size_t at = hash_of(key) % ENTRIES;
    while (survey->index_after[at] &&
           !key_equals(&survey->streams[survey->index_after[at] - 1].key, key))
        at = (at + 1) % ENTRIES;
    return at;
}

const surveyed_stream *survey_find(const capture_survey *survey, const udp_datagram *datagram,
                                   uint32_t ssrc)
{
    stream_key key = {datagram->flow, datagram->channel, ssrc};
    uint16_t entry = survey->index_after[find_entry(survey, &key)];
    return entry ? &survey->streams[entry - 1] : NULL;
}

/* Two talkers' silence may be the same bytes, so it is no sample. */
static void add_sample(surveyed_stream *stream, byte_span payload, uint32_t fingerprint)
{
    if (fingerprint <= stream->samples[0] || !payload.data || payload.size < 2 ||
        memcmp(payload.data, payload.data + 1, payload.size - 1) == 0)
        return;
    size_t at = 0;
    for (; at + 1 < STREAM_SAMPLES && stream->samples[at + 1] < fingerprint; at++)
        stream->samples[at] = stream->samples[at + 1];
    stream->samples[at] = fingerprint;
}

bool streams_are_copies(const surveyed_stream *a, const surveyed_stream *b)
{
    if (a->key.ssrc != b->key.ssrc || a->first_us > b->last_us || b->first_us > a->last_us)
        return false;
    size_t shared = 0;
    for (size_t i = 0; i < STREAM_SAMPLES; i++)
        for (size_t k = 0; k < STREAM_SAMPLES; k++)
            shared += a->samples[i] != 0 && a->samples[i] == b->samples[k];
    return 2 * shared >= STREAM_SAMPLES;
}

static void add_packet(capture_survey *survey, surveyed_stream *stream, const newcomer *arrival)
{
    const rtp_packet *packet = &arrival->packet;
    int64_t back_us = stream->last_us - arrival->time_us;
    if (back_us > USUAL_DISORDER_US) {
        int step = sequence_step(packet->sequence, (uint16_t)stream->count.highest);
        survey->is_out_of_order |= !is_clock_step(back_us, step);
        stream->first_us -= back_us;
        stream->last_us -= back_us;
    }
    if (!packet_count_add(&stream->count, packet, arrival->fingerprint, arrival->time_us))
        return;
    stream->active_us += clamp_i64(arrival->time_us - stream->last_us, 0, LONGEST_ACTIVE_GAP_US);
    stream->first_us = min_i64(stream->first_us, arrival->time_us);
    stream->last_us = max_i64(stream->last_us, arrival->time_us);
    stream->cut_packets += arrival->is_cut;
    add_sample(stream, packet->payload, arrival->fingerprint);
    clues_add(&stream->clues, packet, arrival->time_us);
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
    *stream = (surveyed_stream){.key = first->key,
                                .first_us = first->time_us,
                                .last_us = first->time_us,
                                .count.repeats = first->repeats};
    size_t entry = find_entry(survey, &first->key);
    survey->index_after[entry] = (uint16_t)++survey->stream_count;
    add_packet(survey, stream, first);
    *first = (newcomer){0};
    return stream;
}

/* A full set gives up a place at random, since streams that begin together would otherwise take
 * turns to evict each other for ever. */
static newcomer *place_for_newcomer(capture_survey *survey, const stream_key *key)
{
    newcomer *set =
        &survey->newcomers[(size_t)hash_of(key) % SURVEY_NEWCOMERS / NEWCOMER_WAYS * NEWCOMER_WAYS];
    newcomer *place = &set[hash_step(0, (uint32_t)survey->datagrams) % NEWCOMER_WAYS];
    for (newcomer *way = set; way < set + NEWCOMER_WAYS; way++) {
        if (key_equals(&way->key, key))
            return way;
        place = way->key.flow.to.version ? place : way;
    }
    return place;
}

/* Returns its stream, if this packet makes it one. */
static surveyed_stream *meet_newcomer(capture_survey *survey, const newcomer *arrival)
{
    newcomer *first = place_for_newcomer(survey, &arrival->key);
    int step = abs(sequence_step(arrival->packet.sequence, first->packet.sequence));
    if (!key_equals(&first->key, &arrival->key) || step > FOLLOWING_STEP) {
        *first = *arrival;
        first->packet.payload.data = NULL;
        return NULL;
    }
    first->repeats += step == 0;
    return step == 0 ? NULL : list_newcomer(survey, first);
}

void survey_add(void *context, const udp_datagram *datagram)
{
    capture_survey *survey = context;
    newcomer arrival = {.time_us = datagram->time_us, .is_cut = datagram->is_cut};
    survey->datagrams += !datagram->is_loose;
    survey->cut_datagrams += datagram->is_cut;
    if (datagram->is_loose || !clues_read_header(datagram->payload, &arrival.packet)) {
        signalling_add(&survey->signalling, datagram);
        return;
    }
    arrival.key = (stream_key){datagram->flow, datagram->channel, arrival.packet.ssrc};
    arrival.fingerprint = packet_fingerprint(&arrival.packet);
    uint16_t entry = survey->index_after[find_entry(survey, &arrival.key)];
    surveyed_stream *stream = entry ? &survey->streams[entry - 1] : meet_newcomer(survey, &arrival);
    if (stream)
        add_packet(survey, stream, &arrival);
}

void survey_finish(capture_survey *survey)
{
    for (size_t i = 0; i < SURVEY_NEWCOMERS && survey->datagrams == 1 && !survey->stream_count; i++)
        if (survey->newcomers[i].key.flow.to.version)
            list_newcomer(survey, &survey->newcomers[i]);
    signalling_finish(&survey->signalling);
}

void survey_free(capture_survey *survey)
{
    free(survey->streams);
    signalling_free(&survey->signalling);
    free(survey);
}

static bool is_of_interest(const udp_datagram *datagram)
{
    return (!datagram->is_loose && datagram->payload.size > 0 &&
            datagram->payload.data[0] >> 6 == 2) ||
           may_be_signalling(datagram->payload);
}

capture_survey *survey_capture(capture_reader *reader)
{
    capture_survey *survey = allocate(1, sizeof *survey);
    capture_reader_scan(reader, survey_add, survey);
    if (survey->is_out_of_order) {
        note("%s is not in order of time, as when files are joined; sorting it", reader->name);
        survey_free(survey);
        survey = allocate(1, sizeof *survey);
        capture_reader_put_in_order(reader, is_of_interest);
        capture_reader_scan(reader, survey_add, survey);
    }
    survey_finish(survey);
    capture_reader_explain_skipped(reader, survey->stream_count > 0);
    if (survey->is_over_limit || survey->signalling.is_over_limit)
        note("warning: %s has over %d streams or calls, or %d SDP sections, and the later ones are "
             "left out; split it with editcap or tcpdump",
             reader->name, SURVEY_MAX_STREAMS, MAX_DESCRIPTIONS);
    return survey;
}
