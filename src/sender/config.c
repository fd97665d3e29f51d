#include "sender/sender.h"

#include "codec/opus_packet.h"
#include "repair/red.h"
#include "util/sized.h"

static bool rate_suits_codec(const tenuto_sender_config *config)
{
    if (config->codec == TENUTO_CODEC_OPUS)
        return opus_has_rate(config->sample_rate_hz);
    if (config->codec == TENUTO_CODEC_L16)
        return rate_fits_ticks(config->sample_rate_hz);
    return config->sample_rate_hz == (config->codec == TENUTO_CODEC_G722 ? 16000 : 8000);
}

static bool types_are_usable(const tenuto_sender_config *config)
{
    const uint32_t types[] = {config->payload_type, config->red_payload_type,
                              config->rs_payload_type, config->rtx_payload_type};
    const bool used[] = {true, config->red_depth > 0, config->rs_media_packets > 0,
                         config->rtx_payload_type > 0};
    for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
        /* With the marker bit, 64 to 95 would read as RTCP (RFC 5761). */
        if (used[i] && (types[i] > 127 || !outside(types[i], 64, 95)))
            return false;
        for (size_t k = 0; k < i; k++)
            if (used[i] && used[k] && types[i] == types[k])
                return false;
    }
    return true;
}

static verdict check_fields(const tenuto_sender_config *config)
{
    bool is_opus = config->codec == TENUTO_CODEC_OPUS;
    uint32_t max_channels = is_opus || config->codec == TENUTO_CODEC_L16 ? 2 : 1;
    const config_rule rules[] = {
        {outside((uint32_t)config->codec, TENUTO_CODEC_OPUS, TENUTO_CODEC_L16),
         "codec must be Opus, PCMU, PCMA, G.722 or L16"},
        {!rate_suits_codec(config), "sample_rate_hz is not one that the codec takes"},
        {outside(config->channels, 1, max_channels), "channels must be 1, or 2 for Opus and L16"},
        {outside(config->packet_us, 2500, 120000), "packet_us must be 2500 to 120000"},
        {is_opus && !opus_has_length(config->packet_us),
         "packet_us for Opus must be 2.5, 5, 10 or a multiple of 20 ms"},
        {is_opus && outside(config->bitrate_bps, 6000, 510000),
         "bitrate_bps must be 6000 to 510000"},
        {config->opus_fec_percent > 100, "opus_fec_percent must be at most 100"},
        {!is_opus && (config->dtx || config->opus_fec_percent),
         "dtx and opus_fec_percent need Opus"},
        {config->red_depth > RED_MAX_DEPTH, "red_depth must be at most 32"},
        {config->rs_media_packets > RS_MAX_MEDIA, "rs_media_packets must be at most 48"},
        {config->rs_media_packets && outside(config->rs_repair_packets, 1, RS_MAX_REPAIR),
         "rs_repair_packets must be 1 to 16"},
        {!types_are_usable(config), "payload types must differ, and be 0 to 63 or 96 to 127"},
    };
    return first_broken(rules, sizeof rules / sizeof *rules);
}

verdict tn_sender_resolve_config(const tenuto_sender_config *given, tenuto_sender_config *config)
{
    *config = (tenuto_sender_config)TENUTO_SENDER_CONFIG_INIT;
    if (!copy_sized(config, given))
        return (verdict){TENUTO_ERROR_ARGUMENT,
                         "the config must start from TENUTO_SENDER_CONFIG_INIT"};
    verdict result = check_fields(config);
    if (!result.problem)
        result = check_built(config->codec);
    if (!result.problem && config->rs_media_packets)
        result = check_built(TENUTO_CODEC_REED_SOLOMON);
    return result.problem
               ? result
               : check_srtp(config->srtp_suite, config->srtp_key, config->srtp_key_bytes);
}

const char *tenuto_sender_config_problem(const tenuto_sender_config *config)
{
    tenuto_sender_config resolved;
    return tn_sender_resolve_config(config, &resolved).problem;
}
