#include "receiver/config.h"

#include "util/sized.h"

enum { BITRATE_PER_CHANNEL_BPS = 64000, LONGEST_OPUS_FRAME_BYTES = 1 + 1275 };

static const tenuto_payload DEFAULT_PAYLOADS[] = {
    {.type = 0, .codec = TENUTO_CODEC_PCMU},           {.type = 8, .codec = TENUTO_CODEC_PCMA},
#if TENUTO_WITH_G722
    {.type = 9, .codec = TENUTO_CODEC_G722},
#endif
    {.type = 13, .codec = TENUTO_CODEC_COMFORT_NOISE}, {.type = 63, .codec = TENUTO_CODEC_RED},
    {.type = 101, .codec = TENUTO_CODEC_DTMF},         {.type = 111, .codec = TENUTO_CODEC_OPUS},
};

static verdict check_fields(const tenuto_config *config)
{
    const config_rule rules[] = {
        {outside(config->sample_rate_hz, 8000, 48000), "sample_rate_hz must be 8000 to 48000"},
        {outside(config->channels, 1, 2), "channels must be 1 or 2"},
        {(uint32_t)config->profile > TENUTO_PROFILE_QUEUE, "profile is unknown"},
        {outside(config->capacity_ms, 100, 600000), "capacity_ms must be 100 to 600000"},
        {config->max_delay_ms > config->capacity_ms, "max_delay_ms must not pass capacity_ms"},
        {config->min_delay_ms > config->max_delay_ms, "min_delay_ms must not pass max_delay_ms"},
        {config->bitrate_bps > 1536000, "bitrate_bps must be at most 1536000"},
        {outside(config->min_packet_us, 2500, 120000), "min_packet_us must be 2500 to 120000"},
        {outside(config->max_datagram_bytes, 1300, 65000),
         "max_datagram_bytes must be 1300 to 65000"},
        {outside(config->rs_block_packets, 2, 64), "rs_block_packets must be 2 to 64"},
        {config->trace_capacity > 1 << 20, "trace_capacity must be at most 1048576"},
        {config->payload_count > MAX_PAYLOAD_FORMATS, "payload_count must be at most 32"},
        {!config->payloads, "payloads is NULL though payload_count is not 0"},
    };
    return first_broken(rules, sizeof rules / sizeof *rules);
}

static verdict check_payload(const tenuto_payload *payloads, size_t index)
{
    const tenuto_payload *payload = &payloads[index];
    bool is_repeated = false;
    for (size_t i = 0; i < index; i++)
        is_repeated |= payloads[i].type == payload->type;
    bool has_own_clock = payload->codec >= TENUTO_CODEC_L16 && payload->codec <= TENUTO_CODEC_DTMF;
    const config_rule rules[] = {
        {payload->type > 127 || payload->original_type > 127, "a payload type must be 0 to 127"},
        {is_repeated, "a payload type is listed twice"},
        {outside((uint32_t)payload->codec, TENUTO_CODEC_OPUS, TENUTO_CODEC_REED_SOLOMON),
         "a payload's codec is unknown"},
        {has_own_clock && payload->clock_rate_hz && !rate_fits_ticks(payload->clock_rate_hz),
         "a payload's clock_rate_hz must be a usual rate from 8000 to 48000"},
        {payload->channels > 2, "a payload's channels must be 1 or 2"},
        {payload->reserved != 0, "a payload's reserved field must be 0"},
    };
    verdict result = first_broken(rules, sizeof rules / sizeof *rules);
    return result.problem ? result : check_built(payload->codec);
}

verdict tn_config_resolve(const tenuto_config *given, tenuto_config *config)
{
    *config = (tenuto_config)TENUTO_CONFIG_INIT;
    if (!copy_sized(config, given))
        return (verdict){TENUTO_ERROR_ARGUMENT, "the config must start from TENUTO_CONFIG_INIT"};
    if (config->max_delay_ms == 0)
        config->max_delay_ms = config->capacity_ms;
    if (config->payload_count == 0) {
        config->payloads = DEFAULT_PAYLOADS;
        config->payload_count = sizeof DEFAULT_PAYLOADS / sizeof *DEFAULT_PAYLOADS;
    }
    verdict result = check_fields(config);
    for (size_t i = 0; i < config->payload_count && !result.problem; i++)
        result = check_payload(config->payloads, i);
    return result.problem
               ? result
               : check_srtp(config->srtp_suite, config->srtp_key, config->srtp_key_bytes);
}

/* Most slots suit the stated stream in frames of the usual length. Smaller ones take silence and
 * short packets, a few of twice the size take the peaks of a variable rate, and four hold the
 * largest frame there can be. */
void tn_config_plan_pool(const tenuto_config *config, const payload_table *payloads,
                         size_class_plan plans[MAX_SIZE_CLASSES])
{
    size_t largest_pcm = 0;
    for (size_t i = 0; i < payloads->count; i++)
        largest_pcm = max_size(largest_pcm, tn_payload_frame_bytes(&payloads->formats[i]));
    uint64_t bitrate_bps = config->bitrate_bps;
    if (bitrate_bps == 0)
        bitrate_bps = max_size(BITRATE_PER_CHANNEL_BPS * (size_t)config->channels,
                               largest_pcm * 8 * 1000 / USUAL_FRAME_MS);
    size_t usual = (size_t)(bitrate_bps * USUAL_FRAME_MS / 8000) + 1;
    size_t count = config->capacity_ms / USUAL_FRAME_MS;
    size_t short_count = (size_t)((uint64_t)config->capacity_ms * 1000 / config->min_packet_us);
    /* A queue must take a long packet whole, whatever the size of its frames. */
    size_t spare = config->profile == TENUTO_PROFILE_QUEUE ? MAX_FRAMES_PER_PAYLOAD : 4;
    size_t largest = max_size(max_size(LONGEST_OPUS_FRAME_BYTES, largest_pcm), 2 * usual);
    plans[0] = (size_class_plan){usual / 2, max_size(short_count, count) - count + count / 25 + 2};
    plans[1] = (size_class_plan){usual, count};
    plans[2] = (size_class_plan){2 * usual, count / 25 + 2};
    plans[3] = (size_class_plan){largest, spare};
}
