#include "sender/sender.h"

#include "repair/red.h"
#include "srtp/keys.h"
#include "util/sized.h"

static bool rate_suits_codec(const codec_spec *codec, const tenuto_sender_config *config)
{
    if (codec->decoder.rate_for)
        return codec->decoder.rate_for(config->sample_rate_hz) == config->sample_rate_hz;
    if (!rate_fits_ticks(config->sample_rate_hz))
        return false;
    /* A static type stands for the codec's usual rate. */
    uint32_t stated_hz =
        tn_codec_is_static_on(codec, config->payload_type) ? 0 : config->sample_rate_hz;
    return tn_format_of(codec, stated_hz, 0).rate_hz == config->sample_rate_hz;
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

static verdict check_fields(const codec_spec *codec, const tenuto_sender_config *config)
{
    bool is_static = tn_codec_is_static_on(codec, config->payload_type);
    const config_rule rules[] = {
        {!rate_suits_codec(codec, config),
         "sample_rate_hz is not one that the codec takes on this payload type"},
        {outside(config->channels, 1, is_static ? 1 : codec->max_channels),
         "channels must be 1, or 2 for a codec and payload type that can be stereo"},
        {outside(config->packet_us, 2500, 120000), "packet_us must be 2500 to 120000"},
        {config->opus_fec_percent > 100, "opus_fec_percent must be at most 100"},
        {!codec->decoder.recover && (config->dtx || config->opus_fec_percent),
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
    const codec_spec *codec = tn_codec_find(config->codec);
    if (!codec || codec->role != ROLE_AUDIO)
        return (verdict){TENUTO_ERROR_ARGUMENT, "codec must be one of the library's audio codecs"};
    verdict result = check_fields(codec, config);
    const char *problem = codec->encoder.problem ? codec->encoder.problem(config) : NULL;
    if (!result.problem)
        result =
            problem ? (verdict){TENUTO_ERROR_ARGUMENT, problem} : tn_codec_check_built(codec->id);
    if (!result.problem && config->rs_media_packets)
        result = tn_codec_check_built(TENUTO_CODEC_REED_SOLOMON);
    return result.problem
               ? result
               : tn_keys_check_config(config->srtp_suite, config->srtp_key, config->srtp_key_bytes);
}

const char *tenuto_sender_config_problem(const tenuto_sender_config *config)
{
    tenuto_sender_config resolved;
    return tn_sender_resolve_config(config, &resolved).problem;
}
