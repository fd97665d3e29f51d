#include "receiver/config.h"

#include "playout/profile.h"
#include "receiver/network_side.h"
#include "rtp/keys.h"
#include "util/sized.h"

enum { BITRATE_PER_CHANNEL_BPS = 64000, HIGHEST_OPUS_BPS = 510000, HIGHEST_BPS = 2304000 };

/* What any profile may hold beyond the minimum delay on a calm network, with the longest packets.
 */
enum { WORKING_DEPTH_MS = 400 };
enum { LONGEST_OPUS_FRAME_BYTES = 1 + 1275 };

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

static void plan_for(codec_plan *plan, payload_format format, uint32_t output_hz)
{
    if (!payload_is_audio(&format) || format.spec->missing)
        return;
    plan->highest_hz = (uint32_t)max_size(plan->highest_hz, tn_decoder_rate(&format, output_hz));
    for (size_t i = 0; i < plan->codec_count; i++)
        if (plan->codecs[i] == format.spec)
            return;
    plan->codecs[plan->codec_count++] = format.spec;
}

void tn_config_plan_codecs(const tenuto_config *config, const payload_table *payloads,
                           const custom_codecs *custom, codec_plan *plan)
{
    *plan = (codec_plan){.highest_hz = 8000};
    for (size_t i = 0; i < payloads->count; i++)
        plan_for(plan, payloads->formats[i], config->sample_rate_hz);
    if (!config->room_for_any_codec)
        return;
    for (const codec_spec *const *entry = tn_codec_table; *entry; entry++)
        plan_for(plan, tn_format_of(*entry, MAX_RATE_HZ, 0), config->sample_rate_hz);
    for (size_t i = 0; i < custom->count; i++)
        plan_for(plan, tn_format_of(&custom->codecs[i].spec, 0, 0), config->sample_rate_hz);
}

static size_t slots_to_hold(uint64_t duration_ms, uint64_t bitrate_bps, uint64_t packet_us)
{
    uint64_t frame_us = min_size((size_t)packet_us, (size_t)USUAL_FRAME_MS * 1000);
    return (size_t)(duration_ms * 1000 / frame_us) *
           slots_for((size_t)(bitrate_bps * frame_us / 8000000));
}

size_t tn_config_plan_pool(const tenuto_config *config, const payload_table *payloads)
{
    size_t pcm_bps = tn_payload_table_largest_frame(payloads) * 8 * 1000 / USUAL_FRAME_MS;
    size_t bitrate_bps =
        config->bitrate_bps ? config->bitrate_bps
                            : max_size(BITRATE_PER_CHANNEL_BPS * (size_t)config->channels, pcm_bps);
    const uint32_t usual_us = USUAL_FRAME_MS * 1000;
    size_t stated = max_size(slots_to_hold(config->capacity_ms, bitrate_bps, config->min_packet_us),
                             slots_to_hold(config->capacity_ms, bitrate_bps, usual_us));
    /* Whatever was stated, the delay that was asked for must hold any stream. A caller who
     * saves room gets only enough for a few of the largest frames. */
    uint32_t depth_ms =
        (uint32_t)min_size(config->min_delay_ms + WORKING_DEPTH_MS, config->capacity_ms + 120);
    size_t any = slots_to_hold(depth_ms, max_size(HIGHEST_OPUS_BPS, pcm_bps), 2500);
    if (!config->room_for_any_codec)
        any = 4 * slots_for(max_size(LONGEST_OPUS_FRAME_BYTES, pcm_bps * USUAL_FRAME_MS / 8000));
    bool waits = tn_profile(config->profile).pacing->waits_for_room;
    return max_size(stated, any) + (waits ? slots_for_any_packet(0) : 0);
}
