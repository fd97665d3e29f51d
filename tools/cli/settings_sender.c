#include "cli/settings.h"

#include "cli/messages.h"
#include "codec/opus_packet.h"
#include "repair/reed_solomon.h"
#include "sdp/usual_payloads.h"

#include <stdlib.h>
#include <strings.h>

static tenuto_payload rtx_of(const tenuto_sender_config *config)
{
    return usual_rtx_for(config->red_depth ? TYPE_RED : config->payload_type);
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
    settings_codec(options, source_hz, source_channels, config);
    config->packet_us = (uint32_t)lround(1000 * number_or(options->ptime, 20));
    tune_opus(options, config);
    config->red_depth = (uint32_t)number_or(options->red, 0);
    config->red_payload_type = TYPE_RED;
    config->rs_payload_type = TYPE_REED_SOLOMON;
    if (options->rs)
        read_rs(options->rs, config);
    config->nack = options->nack || options->rtx;
    config->rtx_payload_type = options->rtx ? rtx_of(config).type : 0;
    secret_list secrets = settings_keys(options);
    stream_set_secrets(stream, &secrets);
    if (secrets.count > 1 || !srtp_secret_is_simple(&stream->secret))
        fail_usage("sending takes one key, with no MKI, UNENCRYPTED_SRTP or UNENCRYPTED_SRTCP");
    config->srtp_suite = stream->secret.suite;
    config->srtp_key = stream->secret.suite ? stream->secret.key : NULL;
    config->srtp_key_bytes = (uint32_t)tenuto_srtp_key_bytes(stream->secret.suite);
    const char *problem = tenuto_sender_config_problem(config);
    if (problem)
        fail("%s", problem);
    describe_sender(config, stream);
}
