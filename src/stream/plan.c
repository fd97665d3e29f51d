#include "stream/plan.h"

#include "playout/frame_supply.h"
#include "playout/profile.h"

enum { BITRATE_PER_CHANNEL_BPS = 64000, HIGHEST_OPUS_BPS = 510000 };

/* What any profile may hold beyond the minimum delay on a calm network, with the longest packets.
 */
enum { WORKING_DEPTH_MS = 400 };
enum { LONGEST_OPUS_FRAME_BYTES = 1 + 1275, LONGEST_PACKET_MS = 120 };

static void plan_for(stream_plan *plan, payload_format format)
{
    if (!payload_is_audio(&format) || format.spec->missing)
        return;
    uint32_t rate_hz = tn_decoder_rate(&format, plan->config.sample_rate_hz);
    plan->codecs.highest_hz = (uint32_t)max_size(plan->codecs.highest_hz, rate_hz);
    plan->codecs.set |= codec_bit(format.spec->id);
}

static void plan_for_any_codec(stream_plan *plan)
{
    for (const codec_spec *const *entry = tn_codec_table; *entry; entry++)
        plan_for(plan, tn_format_of(*entry, MAX_RATE_HZ, 0));
    for (size_t i = 0; i < plan->custom.count; i++)
        plan_for(plan, tn_format_of(&plan->custom.codecs[i].spec, 0, 0));
}

/* A budget of at least `bytes` that holds such a stream. */
static size_t to_hold(size_t bytes, uint64_t duration_ms, uint64_t bitrate_bps, uint64_t packet_us)
{
    const uint64_t longest_us = USUAL_FRAME_MS * 1000ULL;
    uint64_t frame_us = packet_us / ((packet_us + longest_us - 1) / longest_us);
    return tn_paged_pool_budget(bytes, frame_bytes((size_t)(bitrate_bps * frame_us / 8000000)),
                                (size_t)(duration_ms * 1000 / frame_us));
}

static size_t plan_pool(const tenuto_config *config, const payload_table *payloads)
{
    size_t pcm_bytes = tn_payload_table_largest_frame(payloads);
    size_t pcm_bps = pcm_bytes * 8 * 1000 / USUAL_FRAME_MS;
    size_t bitrate_bps =
        config->bitrate_bps ? config->bitrate_bps
                            : max_size(BITRATE_PER_CHANNEL_BPS * (size_t)config->channels, pcm_bps);
    /* Whatever was stated, the delay that was asked for must hold any stream. A caller who
     * saves room gets only enough for a few of the largest frames. */
    uint32_t depth_ms = (uint32_t)min_size(config->min_delay_ms + WORKING_DEPTH_MS,
                                           config->capacity_ms + LONGEST_PACKET_MS);
    size_t bytes = config->room_for_any_codec
                       ? to_hold(0, depth_ms, max_size(HIGHEST_OPUS_BPS, pcm_bps), 2500)
                       : tn_paged_pool_budget(
                             0, frame_bytes(max_size(LONGEST_OPUS_FRAME_BYTES, pcm_bytes)), 4);
    /* Linear PCM often comes in odd lengths, whose last frames are of another size. */
    uint32_t odd_ms = pcm_bps > BITRATE_PER_CHANNEL_BPS ? config->capacity_ms / 8 : 0;
    bytes = to_hold(bytes, config->capacity_ms + odd_ms, bitrate_bps, USUAL_FRAME_MS * 1000ULL);
    bytes = to_hold(bytes, config->capacity_ms, bitrate_bps, config->min_packet_us);
    return tn_profile(config->profile).pacing->waits_for_room ? tn_supply_with_room(bytes) : bytes;
}

void tn_plan_init(stream_plan *plan, const tenuto_config *config, custom_codec *room)
{
    *plan = (stream_plan){
        .config = *config, .custom = {room, config->decoder_count}, .codecs.highest_hz = 8000};
    for (size_t i = 0; i < config->decoder_count; i++)
        room[i] = tn_custom_codec(config->decoders[i], i);
    payload_table payloads = {0};
    tn_payload_table_update(&payloads, &plan->custom, config->payloads, config->payload_count);
    for (size_t i = 0; i < payloads.count; i++) {
        plan_for(plan, payloads.formats[i]);
        plan->has_reed_solomon |= payload_has_role(&payloads.formats[i], ROLE_REED_SOLOMON);
    }
    if (config->room_for_any_codec)
        plan_for_any_codec(plan);
    plan->pool_bytes = plan_pool(config, &payloads);
}

static bool has_room_for(const stream_plan *plan, const tenuto_payload *payload)
{
    payload_format format = tn_payload_format_among(&plan->custom, payload);
    if (payload_has_role(&format, ROLE_REED_SOLOMON))
        return plan->has_reed_solomon;
    return !payload_is_audio(&format) ||
           (tn_decoder_rate(&format, plan->config.sample_rate_hz) <= plan->codecs.highest_hz &&
            (payload_has_role(&format, ROLE_COMFORT_NOISE) ||
             (plan->codecs.set & codec_bit(format.spec->id))));
}

tenuto_status tn_plan_check_payloads(const stream_plan *plan, const tenuto_payload *payloads,
                                     size_t count)
{
    if (count == 0)
        return TENUTO_ERROR_ARGUMENT;
    tenuto_status status = tn_payloads_check(payloads, count, plan->custom.count).status;
    for (size_t i = 0; status == TENUTO_OK && i < count; i++)
        status = has_room_for(plan, &payloads[i]) ? TENUTO_OK : TENUTO_ERROR_MEMORY;
    return status;
}
