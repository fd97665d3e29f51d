#include "cli/settings.h"

#include "cli/messages.h"
#include "codec/opus_packet.h"
#include "io/system.h"
#include "io/text_file.h"
#include "repair/reed_solomon.h"
#include "sdp/sdp.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { MAX_TRACE_BYTES = 64 << 20, MAX_KEY_FILE_BYTES = 4096 };

static void load_trace(const char *path, netsim_trace *trace)
{
    char problem[PROBLEM_BYTES];
    char *text = text_file_read(path, "trace", MAX_TRACE_BYTES);
    bool is_good = netsim_trace_parse(text, trace, problem, sizeof problem);
    free(text);
    if (!is_good)
        fail("cannot use the trace %s: %s", path, problem);
}

static netsim_conditions named_network(const options *options)
{
    static const char *const NAMES[] = {"lan", "wifi", "lte", "satellite", "awful"};
    if (!options->network)
        return (netsim_conditions){0};
    return *netsim_preset(
        NAMES[options_choose("--network", options->network, NETSIM_PRESET_NAMES)]);
}

void settings_network(const options *options, netsim_conditions *conditions, netsim_trace *trace)
{
    *conditions = named_network(options);
    conditions->loss_percent = number_or(options->loss, conditions->loss_percent);
    conditions->burst_packets = number_or(options->burst, conditions->burst_packets);
    conditions->latency_ms = number_or(options->latency, conditions->latency_ms);
    conditions->jitter_ms = number_or(options->jitter, conditions->jitter_ms);
    conditions->duplicate_percent = number_or(options->duplicate, conditions->duplicate_percent);
    conditions->reorder_percent = number_or(options->reorder, conditions->reorder_percent);
    conditions->stall_ms = number_or(options->stall, conditions->stall_ms);
    conditions->stall_every_s = number_or(
        options->stall_every, conditions->stall_every_s > 0 ? conditions->stall_every_s : 10);
    conditions->drift_ppm = number_or(options->drift, conditions->drift_ppm);
    *trace = (netsim_trace){0};
    if (options->trace) {
        load_trace(options->trace, trace);
        conditions->trace = trace;
    }
}

/* ---- Keys ---- */

static tenuto_srtp_suite named_suite(const options *options)
{
    if (!options->srtp_suite)
        return TENUTO_SRTP_NONE;
    /* The word is not repeated, in case it is a key in the wrong place. */
    tenuto_srtp_suite suite = srtp_suite_from_name(options->srtp_suite);
    if (suite == TENUTO_SRTP_NONE)
        fail_usage("--srtp-suite must be one of " SRTP_SUITE_NAMES);
    return suite;
}

static void read_key(const options *options, srtp_secret *secret)
{
    char problem[PROBLEM_BYTES];
    tenuto_srtp_suite suite = named_suite(options);
    if (options->srtp_key && options->srtp_key_file)
        fail_usage("give --srtp-key or --srtp-key-file, not both");
    if (options->srtp_key && !srtp_secret_parse(options->srtp_key, suite, secret, problem))
        fail_usage("--srtp-key %s", problem);
    if (options->srtp_key_file) {
        char *text = text_file_read(options->srtp_key_file, "key file", MAX_KEY_FILE_BYTES);
        bool is_good = srtp_secret_parse(text, suite, secret, problem);
        free(text);
        if (!is_good)
            fail("the key in %s %s", options->srtp_key_file, problem);
    }
    if (options->srtp && !secret->suite) {
        secret->suite = suite ? suite : TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80;
        system_random(secret->key, tenuto_srtp_key_bytes(secret->suite));
    }
    if (suite && !secret->suite)
        fail_usage("--srtp-suite needs a key; add --srtp-key or --srtp-key-file");
}

/* ---- The sender ---- */

/* Each has an RTX type of its own, in this order, so that a receiver needs no SDP to tell. */
static const uint32_t RESENT_TYPES[] = {TYPE_OPUS, TYPE_RED, 0, 8, 9, TYPE_L16};

static tenuto_payload rtx_for(uint32_t original_type)
{
    uint32_t index = 0;
    while (RESENT_TYPES[index] != original_type)
        index++;
    return (tenuto_payload){
        .type = TYPE_FIRST_RTX + index, .codec = TENUTO_CODEC_RTX, .original_type = original_type};
}

static tenuto_payload rtx_of(const tenuto_sender_config *config)
{
    return rtx_for(config->red_depth ? TYPE_RED : config->payload_type);
}

static uint32_t read_bitrate(const char *text)
{
    char *end = NULL;
    double number = strtod(text, &end);
    /* No rate below 6000 b/s exists, so a small number can only mean kb/s. */
    bool is_kilo = strcasecmp(end, "k") == 0;
    double bps = is_kilo || number <= 510 ? 1000 * number : number;
    if ((*end && !is_kilo) || !(bps >= 6000 && bps <= 510000))
        fail_usage("--bitrate must be from 6000 to 510000, or 6k to 510k, not \"%s\"", text);
    return (uint32_t)bps;
}

static void read_rs(const char *text, tenuto_sender_config *config)
{
    char *end = NULL;
    long media = strtol(text, &end, 10);
    long repair = *end == ',' ? strtol(end + 1, &end, 10) : 0;
    if (*end || media < 1 || media > RS_MAX_MEDIA || repair < 1 || repair > RS_MAX_REPAIR)
        fail_usage("--rs must be K,M with K from 1 to %d and M from 1 to %d, not \"%s\"",
                   RS_MAX_MEDIA, RS_MAX_REPAIR, text);
    config->rs_media_packets = (uint32_t)media;
    config->rs_repair_packets = (uint32_t)repair;
}

static void choose_codec(const options *options, uint32_t source_hz, uint32_t source_channels,
                         tenuto_sender_config *config)
{
    const struct {
        tenuto_codec codec;
        uint32_t type, rate_hz, max_channels;
    } codecs[] = {{TENUTO_CODEC_OPUS, TYPE_OPUS, opus_has_rate(source_hz) ? source_hz : 48000, 2},
                  {TENUTO_CODEC_PCMU, 0, 8000, 1},
                  {TENUTO_CODEC_PCMA, 8, 8000, 1},
                  {TENUTO_CODEC_G722, 9, 16000, 1},
                  {TENUTO_CODEC_L16, TYPE_L16, rate_fits_ticks(source_hz) ? source_hz : 48000, 2}};
    size_t index =
        options->codec ? options_choose("--codec", options->codec, "opus|pcmu|pcma|g722|l16") : 0;
    config->codec = codecs[index].codec;
    config->payload_type = codecs[index].type;
    config->sample_rate_hz = codecs[index].rate_hz;
    config->channels = (uint32_t)fmin(fmin(source_channels, codecs[index].max_channels),
                                      number_or(options->channels, 2));
}

static void tune_opus(const options *options, tenuto_sender_config *config)
{
    if (config->codec != TENUTO_CODEC_OPUS) {
        if (options->dtx || options->opus_fec || options->bitrate)
            fail_usage("--dtx, --opus-fec and --bitrate need --codec opus");
        return;
    }
    if (!opus_has_length(config->packet_us))
        fail_usage("--ptime for Opus must be 2.5, 5, 10, 20, 40, 60, 80, 100 or 120");
    config->music = options->profile && strcasecmp(options->profile, "music") == 0;
    config->bitrate_bps = options->bitrate ? read_bitrate(options->bitrate)
                                           : config->channels * (config->music ? 64000 : 32000);
    config->dtx = options->dtx;
    if (options->opus_fec)
        config->opus_fec_percent = (uint32_t)fmax(10, fmin(number_or(options->loss, 0), 30));
}

static void describe_sender(const tenuto_sender_config *config, stream_description *stream)
{
    stream_set_payload(stream, (tenuto_payload){.type = config->payload_type,
                                                .codec = config->codec,
                                                .clock_rate_hz = config->sample_rate_hz,
                                                .channels = config->channels});
    if (config->red_depth)
        stream_set_payload(stream, (tenuto_payload){.type = TYPE_RED, .codec = TENUTO_CODEC_RED});
    if (config->rtx_payload_type)
        stream_set_payload(stream, rtx_of(config));
    if (config->rs_media_packets)
        stream_set_payload(stream, (tenuto_payload){.type = TYPE_REED_SOLOMON,
                                                    .codec = TENUTO_CODEC_REED_SOLOMON});
    stream->is_stereo = config->channels == 2;
    stream->nack = config->nack;
    stream->ptime_ms = config->packet_us / 1000.0;
}

void settings_sender(const options *options, uint32_t source_hz, uint32_t source_channels,
                     tenuto_sender_config *config, stream_description *stream)
{
    *config = (tenuto_sender_config)TENUTO_SENDER_CONFIG_INIT;
    *stream = (stream_description){0};
    choose_codec(options, source_hz, source_channels, config);
    config->packet_us = (uint32_t)lround(1000 * number_or(options->ptime, 20));
    tune_opus(options, config);
    config->red_depth = (uint32_t)number_or(options->red, 0);
    config->red_payload_type = TYPE_RED;
    config->rs_payload_type = TYPE_REED_SOLOMON;
    if (options->rs)
        read_rs(options->rs, config);
    config->nack = options->nack || options->rtx;
    config->rtx_payload_type = options->rtx ? rtx_of(config).type : 0;
    read_key(options, &stream->secret);
    config->srtp_suite = stream->secret.suite;
    config->srtp_key = stream->secret.suite ? stream->secret.key : NULL;
    config->srtp_key_bytes = (uint32_t)tenuto_srtp_key_bytes(stream->secret.suite);
    const char *problem = tenuto_sender_config_problem(config);
    if (problem)
        fail("%s", problem);
    describe_sender(config, stream);
}

/* ---- The receiver ---- */

static void load_sdp(const char *path, stream_description *stream)
{
    char problem[PROBLEM_BYTES];
    char *text = text_file_read(path, "SDP file", SDP_MAX_BYTES);
    bool is_good = sdp_parse_audio(text, stream, problem);
    free(text);
    if (!is_good)
        fail("cannot use the SDP file %s: %s", path, problem);
}

static void read_payload_option(const char *text, stream_description *stream)
{
    char *end = NULL;
    long type = strtol(text, &end, 10);
    tenuto_payload payload = {0};
    if (end == text || *end != '=' || type < 0 || type > 127 ||
        !payload_from_name(end + 1, &payload))
        fail_usage("--pt must be TYPE=CODEC, with a type from 0 to 127 and one of " CODEC_NAMES
                   "; not \"%s\"",
                   text);
    payload.type = (uint32_t)type;
    stream->is_stereo |= payload.codec == TENUTO_CODEC_L16 && payload.channels == 2;
    if (!stream_set_payload(stream, payload))
        fail_usage("--pt and --sdp give more than %d payload types", MAX_PAYLOAD_FORMATS);
}

void settings_stream(const options *options, stream_description *stream)
{
    *stream = (stream_description){0};
    if (options->sdp)
        load_sdp(options->sdp, stream);
    for (size_t i = 0; i < options->pt.count; i++)
        read_payload_option(options->pt.items[i], stream);
    if (options->sdp && !stream_has_audio(stream) && stream->unsupported[0])
        fail("the SDP file %s offers %s, which is not supported; have the sender use Opus, PCMU, "
             "PCMA, G722 or L16",
             options->sdp, stream->unsupported);
    stream->nack |= options->nack;
    srtp_secret described = stream->secret;
    stream->secret = (srtp_secret){0};
    if (options->srtp_key || options->srtp_key_file || !described.suite)
        read_key(options, &stream->secret);
    /* The two AES-CM suites have keys of one length, and then the SDP knows better. */
    if (!stream->secret.suite)
        stream->secret = described;
    else if (!options->srtp_suite &&
             tenuto_srtp_key_bytes(described.suite) == tenuto_srtp_key_bytes(stream->secret.suite))
        stream->secret.suite = described.suite;
}

void settings_add_usual_payloads(stream_description *stream)
{
    static const tenuto_payload USUAL[] = {
        {.type = TYPE_OPUS, .codec = TENUTO_CODEC_OPUS},
        {.type = TYPE_RED, .codec = TENUTO_CODEC_RED},
        {.type = TYPE_DTMF, .codec = TENUTO_CODEC_DTMF},
        {.type = TYPE_REED_SOLOMON, .codec = TENUTO_CODEC_REED_SOLOMON}};
    for (size_t i = 0; i < sizeof USUAL / sizeof *USUAL; i++)
        stream_offer_payload(stream, USUAL[i]);
    for (size_t i = 0; i < sizeof RESENT_TYPES / sizeof *RESENT_TYPES; i++)
        stream_offer_payload(stream, rtx_for(RESENT_TYPES[i]));
    for (uint32_t type = 0; type < FIRST_DYNAMIC_TYPE; type++) {
        tenuto_payload payload;
        if (payload_from_static_type(type, &payload))
            stream_offer_payload(stream, payload);
    }
}

void settings_receiver(const options *options, const stream_description *stream,
                       tenuto_config *config)
{
    *config = (tenuto_config)TENUTO_CONFIG_INIT;
    if (options->profile)
        config->profile = (tenuto_profile)options_choose("--profile", options->profile,
                                                         "voice|meeting|music|queue");
    config->sample_rate_hz = (uint32_t)number_or(options->rate, 48000);
    config->channels = (uint32_t)number_or(options->channels, stream->is_stereo ? 2 : 1);
    config->min_delay_ms = (uint32_t)number_or(options->min_delay, 0);
    uint32_t usual_max_ms = config->profile == TENUTO_PROFILE_QUEUE ? 60000 : 4000;
    config->max_delay_ms =
        (uint32_t)number_or(options->max_delay, fmax(usual_max_ms, config->min_delay_ms + 1000));
    if (config->min_delay_ms > config->max_delay_ms)
        fail_usage("--min-delay must not be more than --max-delay");

    /* The tool cannot know what is coming, so it buys room for the largest and shortest packets. */
    config->capacity_ms = config->max_delay_ms + 1000;
    config->bitrate_bps = 1536000;
    config->min_packet_us = 2500;
    config->max_datagram_bytes = 65000;
    config->rs_block_packets = RS_MAX_BLOCK;
    config->nack = stream->nack;
    config->payloads = stream->payloads;
    config->payload_count = (uint32_t)stream->payload_count;
    config->srtp_suite = stream->secret.suite;
    config->srtp_key = stream->secret.suite ? stream->secret.key : NULL;
    config->srtp_key_bytes = (uint32_t)tenuto_srtp_key_bytes(stream->secret.suite);
    config->srtp_rollover = (uint32_t)number_or(options->srtp_rollover, 0);
}
