#include "receiver/config.h"

#include "srtp/keys.h"
#include "util/sized.h"

enum { HIGHEST_BPS = 2304000 };

static verdict check_fields(const tenuto_config *config)
{
    const config_rule rules[] = {
        {outside(config->sample_rate_hz, 8000, 48000), "sample_rate_hz must be 8000 to 48000"},
        {outside(config->channels, 1, 2), "channels must be 1 or 2"},
        {(uint32_t)config->profile > TENUTO_PROFILE_QUEUE, "profile is unknown"},
        {outside(config->capacity_ms, 100, 600000), "capacity_ms must be 100 to 600000"},
        {config->max_delay_ms > config->capacity_ms, "max_delay_ms must not pass capacity_ms"},
        {config->min_delay_ms > config->max_delay_ms, "min_delay_ms must not pass max_delay_ms"},
        {config->bitrate_bps > HIGHEST_BPS, "bitrate_bps must be at most 2304000"},
        {outside(config->min_packet_us, 2500, 120000), "min_packet_us must be 2500 to 120000"},
        {outside(config->max_datagram_bytes, 1300, 65000),
         "max_datagram_bytes must be 1300 to 65000"},
        {outside(config->rs_block_packets, 2, 64), "rs_block_packets must be 2 to 64"},
        {config->trace_capacity > 1 << 20, "trace_capacity must be at most 1048576"},
        {config->decoder_count > TENUTO_MAX_DECODERS, "decoder_count must be at most 32"},
        {config->decoder_count && !config->decoders,
         "decoders is NULL though decoder_count is not 0"},
    };
    return first_broken(rules, sizeof rules / sizeof *rules);
}

static uint32_t list_default_payloads(tenuto_payload *payloads)
{
    uint32_t count = 0;
    for (const codec_spec *const *entry = tn_codec_table; *entry; entry++)
        if ((*entry)->has_default_type && !(*entry)->missing)
            payloads[count++] =
                (tenuto_payload){.type = (*entry)->default_type, .codec = (*entry)->id};
    return count;
}

verdict tn_config_resolve(const tenuto_config *given, resolved_config *resolved)
{
    tenuto_config *config = &resolved->config;
    *config = (tenuto_config)TENUTO_CONFIG_INIT;
    /* A program too old to know this field cannot change its payloads either. */
    config->room_for_any_codec = false;
    if (!copy_sized(config, given))
        return (verdict){TENUTO_ERROR_ARGUMENT, "the config must start from TENUTO_CONFIG_INIT"};
    if (config->max_delay_ms == 0)
        config->max_delay_ms = config->capacity_ms;
    if (config->payload_count == 0) {
        config->payloads = resolved->default_payloads;
        config->payload_count = list_default_payloads(resolved->default_payloads);
    }
    verdict result = check_fields(config);
    for (size_t i = 0; !result.problem && i < config->decoder_count; i++)
        result = tn_custom_check(config->decoders[i]);
    if (!result.problem)
        result = tn_payloads_check(config->payloads, config->payload_count, config->decoder_count);
    bool waits_for_keys = config->srtp_suite && !config->srtp_key && config->srtp_key_bytes == 0;
    if (!result.problem)
        result = waits_for_keys ? tn_keys_check_suite(config->srtp_suite)
                                : tn_keys_check_config(config->srtp_suite, config->srtp_key,
                                                       config->srtp_key_bytes);
    return result;
}
