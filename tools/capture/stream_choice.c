#include "capture/stream_choice.h"

#include "cli/json.h"
#include "cli/messages.h"

#include <stdlib.h>

static void list_as_json(json_writer *json, size_t row, const surveyed_stream *stream,
                         const stream_identity *identity)
{
    json_open(json, NULL, '{');
    json_number(json, "stream", (double)row);
    json_number(json, "ssrc", stream->key.ssrc);
    json_text(json, "source", endpoint_text(&stream->key.flow.from).text);
    json_text(json, "destination", endpoint_text(&stream->key.flow.to).text);
    json_number(json, "payloadType", clues_main_type(&stream->clues)->type);
    json_text(json, "codec", identity->codecs);
    json_number(json, "packetsReceived", (double)stream->packets);
    json_number(json, "packetsLost", (double)surveyed_loss(stream));
    json_number(json, "jitter", clues_jitter_ms(&stream->clues, identity->clock_hz) / 1000);
    json_number(json, "duration", (double)(stream->last_us - stream->first_us) / 1e6);
    json_close(json, '}');
}

static void list_as_row(size_t row, const surveyed_stream *stream, const stream_identity *identity)
{
    char jitter[16] = "-";
    double jitter_ms = clues_jitter_ms(&stream->clues, identity->clock_hz);
    if (!isnan(jitter_ms))
        snprintf(jitter, sizeof jitter, "%.1f", jitter_ms);
    printf("%3zu  0x%08x  %-21s  %-21s  %7llu %5lld %9s %8.1f  %s\n", row, stream->key.ssrc,
           endpoint_text(&stream->key.flow.from).text, endpoint_text(&stream->key.flow.to).text,
           (unsigned long long)stream->packets, (long long)surveyed_loss(stream), jitter,
           (double)(stream->last_us - stream->first_us) / 1e6, identity->codecs);
}

void streams_list(const capture_survey *survey, const stream_description *given, bool as_json)
{
    json_writer json = {0};
    if (as_json) {
        json_open(&json, NULL, '{');
        json_open(&json, "streams", '[');
    } else {
        printf("%3s  %-10s  %-21s  %-21s  %7s %5s %9s %8s  %s\n", "#", "ssrc", "from", "to",
               "packets", "lost", "jitter ms", "seconds", "codec");
    }
    for (size_t i = 0; i < survey->stream_count; i++) {
        stream_identity identity = identify_stream(survey, &survey->streams[i], given);
        if (as_json)
            list_as_json(&json, i + 1, &survey->streams[i], &identity);
        else
            list_as_row(i + 1, &survey->streams[i], &identity);
    }
    if (as_json) {
        json_close(&json, ']');
        json_close(&json, '}');
    }
}

/* Wireshark shows an SSRC in hexadecimal, and JSON in decimal. */
static const surveyed_stream *find_by_ssrc(const capture_survey *survey, const char *text,
                                           const char *capture_name)
{
    char *end = NULL;
    unsigned long long hexadecimal = strtoull(text, &end, 16);
    if (*end || end == text || *text == '-')
        fail_usage("--ssrc must be a number such as 0x9a7b5382, not \"%s\"", text);
    unsigned long long decimal = strtoull(text, &end, 10);
    const unsigned long long readings[] = {*end ? hexadecimal : decimal, hexadecimal};
    const surveyed_stream *best = NULL;
    for (size_t reading = 0; reading < 2 && !best; reading++)
        for (size_t i = 0; i < survey->stream_count; i++)
            if (survey->streams[i].key.ssrc == readings[reading] &&
                (!best || survey->streams[i].packets > best->packets))
                best = &survey->streams[i];
    if (!best)
        fail("%s has no stream with --ssrc %s; --list shows them", capture_name, text);
    return best;
}

static bool has_alternative(const capture_survey *survey, const surveyed_stream *chosen,
                            const stream_description *given)
{
    for (size_t i = 0; i < survey->stream_count; i++) {
        const surveyed_stream *other = &survey->streams[i];
        if (!flow_equals(&other->key.flow, &chosen->key.flow) ||
            (streams_are_rivals(chosen, other, given) &&
             identify_stream(survey, other, given).class != STREAM_OTHER))
            return true;
    }
    return false;
}

static const surveyed_stream *find_longest(const capture_survey *survey,
                                           const stream_description *given,
                                           const char *capture_name)
{
    const surveyed_stream *best = NULL;
    stream_identity best_identity = {.class = STREAM_OTHER};
    for (size_t i = 0; i < survey->stream_count; i++) {
        const surveyed_stream *stream = &survey->streams[i];
        stream_identity identity = identify_stream(survey, stream, given);
        if (identity.class > best_identity.class ||
            (best && identity.class == best_identity.class &&
             stream->active_us > best->active_us)) {
            best = stream;
            best_identity = identity;
        }
    }
    if (!best)
        fail("%s has RTP but no audio stream; --list shows what it has", capture_name);
    if (best_identity.class > STREAM_UNKNOWN && has_alternative(survey, best, given))
        note("playing the longest audio stream of %zu: 0x%08x, %s, to %s; --list shows them all, "
             "and "
             "--ssrc picks another",
             survey->stream_count, best->key.ssrc, best_identity.codecs,
             endpoint_text(&best->key.flow.to).text);
    return best;
}

const surveyed_stream *streams_choose(const capture_survey *survey, const options *options,
                                      const stream_description *given, const char *capture_name)
{
    if (survey->stream_count == 0 && survey->cut_datagrams > 0)
        fail("the packets in %s were cut by a short snap length; capture again with -s 0",
             capture_name);
    if (survey->stream_count == 0)
        fail("%s has no RTP stream among its %llu UDP datagrams", capture_name,
             (unsigned long long)survey->datagrams);
    if (options->flow > (double)survey->stream_count)
        fail("%s has only %zu streams, so there is no --stream %.0f; --list shows them",
             capture_name, survey->stream_count, options->flow);
    if (!isnan(options->flow))
        return &survey->streams[(size_t)options->flow - 1];
    return options->ssrc ? find_by_ssrc(survey, options->ssrc, capture_name)
                         : find_longest(survey, given, capture_name);
}

static void describe_unknown(const type_clues *type, const stream_description *description,
                             char *problem)
{
    if (description->is_declared[type->type] || type->type < FIRST_DYNAMIC_TYPE)
        set_problem(problem,
                    "payload type %u is a codec that is not supported%s%s; Opus, PCMU, PCMA, G722 "
                    "and L16 are",
                    type->type, description->unsupported[0] ? ", such as " : "",
                    description->unsupported);
    else if (clues_suggest_dtmf(type))
        set_problem(
            problem,
            "payload type %u is not declared, and looks like DTMF; add --pt %u=telephone-event",
            type->type, type->type);
    else
        set_problem(
            problem,
            "payload type %u is not declared; add --pt %u=opus (or its real codec), or --sdp",
            type->type, type->type);
}

static void check_types(const surveyed_stream *stream, const stream_description *description,
                        bool is_needed)
{
    for (size_t i = 0; i < stream->clues.type_count; i++) {
        const type_clues *type = &stream->clues.types[i];
        if (stream_find_payload(description, type->type))
            continue;
        char problem[PROBLEM_BYTES];
        describe_unknown(type, description, problem);
        if (is_needed && (!clues_suggest_dtmf(type) || stream->clues.type_count == 1))
            fail("cannot play stream 0x%08x: %s", stream->key.ssrc, problem);
        note("warning: skipping %u packets of stream 0x%08x: %s", type->packets, stream->key.ssrc,
             problem);
    }
}

static void check_whole_and_clear(const surveyed_stream *stream,
                                  const stream_description *description)
{
    if (2 * stream->cut_packets > stream->packets)
        fail(
            "the packets of stream 0x%08x were cut by a short snap length; capture again with -s 0",
            stream->key.ssrc);
    if (stream->cut_packets > 0)
        note("warning: %llu packets were cut by a short snap length, and count as lost",
             (unsigned long long)stream->cut_packets);
    const type_clues *type = clues_main_type(&stream->clues);
    const tenuto_payload *payload = stream_find_payload(description, type->type);
    if (!description->secret.suite && payload && clues_suggest_encryption(type, payload->codec))
        fail("stream 0x%08x is encrypted (SRTP), and the capture holds no key for it; give "
             "--srtp-key, --srtp-key-file or an --sdp with a=crypto",
             stream->key.ssrc);
}

static bool is_stereo(const surveyed_stream *stream, const stream_description *description)
{
    const type_clues *type = clues_main_type(&stream->clues);
    const tenuto_payload *payload = stream_find_payload(description, type->type);
    if (payload && payload->codec == TENUTO_CODEC_OPUS && !description->secret.suite)
        return 2 * type->opus_stereo > type->packets;
    return payload && payload->codec == TENUTO_CODEC_L16 ? payload->channels == 2
                                                         : description->is_stereo;
}

bool streams_are_rivals(const surveyed_stream *chosen, const surveyed_stream *other,
                        const stream_description *description)
{
    const int64_t handover_us = 1000000;
    if (other == chosen || !flow_equals(&other->key.flow, &chosen->key.flow))
        return false;
    const tenuto_payload *payload =
        stream_find_payload(description, clues_main_type(&other->clues)->type);
    bool assists =
        payload && payload->codec >= TENUTO_CODEC_DTMF && payload->codec != TENUTO_CODEC_RED;
    int64_t span_us =
        max_i64(chosen->last_us, other->last_us) - min_i64(chosen->first_us, other->first_us);
    return !assists && chosen->active_us + other->active_us > span_us + 2 * handover_us;
}

void streams_prepare(const capture_survey *survey, const surveyed_stream *chosen,
                     const options *options, capture_reader *reader,
                     stream_description *description)
{
    const stream_description given = *description;
    identify_key(survey, chosen, reader, (uint32_t)number_or(options->srtp_rollover, 0),
                 description);
    identify_payloads(survey, chosen, description);
    check_whole_and_clear(chosen, description);
    check_types(chosen, description,
                identify_stream(survey, chosen, description).class <= STREAM_UNKNOWN);
    for (size_t i = 0; i < survey->stream_count; i++) {
        const surveyed_stream *other = &survey->streams[i];
        if (other == chosen || !flow_equals(&other->key.flow, &chosen->key.flow))
            continue;
        identify_payloads(survey, other, description);
        if (!streams_are_rivals(chosen, other, description) &&
            identify_stream(survey, other, &given).class != STREAM_OTHER)
            check_types(other, description, false);
    }
    description->is_stereo = is_stereo(chosen, description);
    /* Nobody is there to answer. */
    description->nack = false;
}
