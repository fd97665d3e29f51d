#include "cli/settings.h"

#include "cli/messages.h"
#include "io/text_file.h"
#include "repair/reed_solomon.h"
#include "sdp/sdp.h"

#include <stdlib.h>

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
    char lack[PROBLEM_BYTES];
    if (!codec_is_at_hand(payload.codec)) {
        codec_explain_lack(end + 1, lack);
        fail("--pt names %s", lack);
    }
    payload.type = (uint32_t)type;
    stream->is_stereo |= payload.channels == 2;
    if (!stream_set_payload(stream, payload))
        fail_usage("--pt and --sdp give more than %d payload types", MAX_PAYLOAD_FORMATS);
}

static void use_given_keys(const options *options, stream_description *stream)
{
    const srtp_secret described = stream->secret;
    secret_list secrets = settings_keys(options);
    /* The two AES-CM suites have keys of one length, and then the SDP knows better. */
    for (srtp_secret *key = secrets.items; key < secrets.items + secrets.count; key++)
        if (!options->srtp_suite && key->suite == TENUTO_SRTP_AES_CM_128_HMAC_SHA1_80 &&
            described.suite == TENUTO_SRTP_AES_CM_128_HMAC_SHA1_32)
            key->suite = described.suite;
    stream_set_secrets(stream, &secrets);
}

void settings_stream(const options *options, stream_description *stream)
{
    *stream = (stream_description){0};
    if (options->sdp)
        load_sdp(options->sdp, stream);
    for (size_t i = 0; i < options->pt.count; i++)
        read_payload_option(options->pt.items[i], stream);
    if (options->sdp && !stream_has_audio(stream) && stream->lacking_count > 0) {
        char lack[PROBLEM_BYTES];
        codec_explain_lack(stream->lacking[0].name, lack);
        fail("the SDP file %s offers %s", options->sdp, lack);
    }
    stream->nack |= options->nack;
    if (options->srtp_key || options->srtp_key_file || !stream->secret.suite)
        use_given_keys(options, stream);
    else if (stream->key_problem[0])
        note("warning: in %s, %s; using the other keys", options->sdp, stream->key_problem);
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
    if (options->neural) {
        size_t choice =
            options_choose("--neural", options->neural, "off|concealment|enhancer|both");
        config->neural_concealment = choice % 2 == 1;
        config->neural_enhancer = choice >= 2;
    }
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
