/* The calls of a mixer's network side. */
#include "mix/mixer.h"

#include "receiver/mixing.h"
#include "rtp/keys.h"
#include "util/sized.h"

/* Asking every receiver after every push would cost the square of their number. */
enum { SWEEP_INTERVAL_US = 5000 };

tenuto_status tenuto_mixer_push(tenuto_mixer *mixer, const void *datagram, size_t size,
                                int64_t now_us)
{
    if (!datagram && size > 0)
        return TENUTO_ERROR_ARGUMENT;
    return tn_switchboard_push(&mixer->network, NULL, (byte_span){datagram, size}, now_us);
}

tenuto_status tenuto_mixer_push_to(tenuto_mixer *mixer, uint32_t ssrc, const void *datagram,
                                   size_t size, int64_t now_us)
{
    talker_line *line = seating_find(&mixer->network.seating, ssrc);
    mixer->network.last = NULL;
    if (!datagram && size > 0)
        return TENUTO_ERROR_ARGUMENT;
    if (!line)
        return TENUTO_ERROR_NO_TALKER;
    return tn_switchboard_push(&mixer->network, line, (byte_span){datagram, size}, now_us);
}

tenuto_status tenuto_mixer_push_frame(tenuto_mixer *mixer, uint32_t ssrc, uint32_t payload_type,
                                      uint16_t sequence, uint32_t timestamp, const void *frame,
                                      size_t size, int64_t now_us)
{
    if (payload_type > 127 || (!frame && size > 0))
        return TENUTO_ERROR_ARGUMENT;
    clear_header header = {ssrc, timestamp, sequence, (uint8_t)payload_type};
    return tn_switchboard_push_frame(&mixer->network, header, (byte_span){frame, size}, now_us);
}

bool tenuto_mixer_last_talker(const tenuto_mixer *mixer, uint32_t *ssrc)
{
    const switchboard *network = &mixer->network;
    if (network->last && ssrc)
        *ssrc = seating_name_of(&network->seating, network->last);
    return network->last != NULL;
}

static tenuto_status describe(seating *seats, talker_line *line, const tenuto_talker_config *talker)
{
    tenuto_status status = TENUTO_OK;
    if (talker->payload_count > 0)
        status = tn_line_set_payloads(line, talker->payloads, talker->payload_count);
    if (status == TENUTO_OK && talker->srtp_rollover > 0)
        status = tenuto_receiver_set_rollover(line->place->receiver, talker->ssrc,
                                              talker->srtp_rollover);
    if (status != TENUTO_OK)
        return status;
    line->has_own_payloads |= talker->payload_count > 0;
    line->has_rtx_ssrc = line->is_rtx_declared = talker->rtx_ssrc != 0;
    line->rtx_ssrc = talker->rtx_ssrc;
    seating_set_level_id(seats, line, talker->audio_level_id);
    relaxed_set(&line->place->news.is_established, true);
    relaxed_set(&line->place->news.is_added, true);
    relaxed_set(&line->place->news.is_removed, false);
    return TENUTO_OK;
}

/* Finds or makes the talker's line, with its keys if it has any. */
static tenuto_status line_with_keys(switchboard *network, uint32_t ssrc, const tenuto_keys *keys,
                                    talker_line **line)
{
    *line = seating_find(&network->seating, ssrc);
    if (*line) {
        tenuto_status status = keys ? tn_line_set_keys(*line, keys) : TENUTO_OK;
        (*line)->has_own_keys |= keys && status == TENUTO_OK;
        return status;
    }
    size_t vacancy = tn_seating_vacancy(&network->seating, NULL);
    if (vacancy == NO_PLACE)
        return TENUTO_FULL;
    network->last = NULL;
    *line = &network->seating.lines[vacancy];
    return tn_seating_give(&network->seating, vacancy, ssrc, keys);
}

tenuto_status tenuto_mixer_add_talker(tenuto_mixer *mixer, const tenuto_talker_config *talker)
{
    switchboard *network = &mixer->network;
    tenuto_talker_config config = TENUTO_TALKER_CONFIG_INIT;
    if (!copy_sized(&config, talker) || config.audio_level_id > 255)
        return TENUTO_ERROR_ARGUMENT;
    tenuto_keys keys;
    tenuto_status status = config.keys ? tn_keys_resolve(config.keys, &keys).status : TENUTO_OK;
    if (status == TENUTO_OK && config.payload_count > 0)
        status = tn_seating_try(&network->seating, config.payloads, config.payload_count);
    talker_line *line = NULL;
    if (status == TENUTO_OK)
        status = line_with_keys(network, config.ssrc, config.keys ? &keys : NULL, &line);
    if (status != TENUTO_OK)
        return status;
    network->has_private_keys |= config.keys && keys.suite;
    return describe(&network->seating, line, &config);
}

tenuto_status tenuto_mixer_end_talker(tenuto_mixer *mixer, uint32_t ssrc)
{
    talker_line *line = seating_find(&mixer->network.seating, ssrc);
    if (!line)
        return TENUTO_ERROR_NO_TALKER;
    relaxed_set(&line->place->news.said_bye, true);
    tn_receiver_expect_silence(line->place->receiver);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_remove_talker(tenuto_mixer *mixer, uint32_t ssrc)
{
    talker_line *line = seating_find(&mixer->network.seating, ssrc);
    if (!line)
        return TENUTO_ERROR_NO_TALKER;
    relaxed_set(&line->place->news.is_added, false);
    relaxed_set(&line->place->news.is_removed, true);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_set_payloads(tenuto_mixer *mixer, const tenuto_payload *payloads,
                                        size_t count)
{
    return tn_seating_share_payloads(&mixer->network.seating, payloads, count);
}

tenuto_status tenuto_mixer_set_keys(tenuto_mixer *mixer, const tenuto_keys *keys)
{
    tenuto_keys resolved;
    tenuto_status status = tn_keys_resolve(keys, &resolved).status;
    if (status == TENUTO_OK)
        status = switchboard_set_keys(&mixer->network, &resolved);
    return status == TENUTO_OK ? tn_seating_share_keys(&mixer->network.seating, &resolved) : status;
}

static talker_line *next_to_ask(switchboard *network, int64_t now_us)
{
    talker_line *line = network->unasked;
    network->unasked = NULL;
    if (line)
        return line;
    uint64_t since_us = (uint64_t)now_us - (uint64_t)network->last_sweep_us;
    if (network->unswept == 0 && since_us >= SWEEP_INTERVAL_US) {
        network->unswept = roster_used(network->seating.roster);
        network->last_sweep_us = now_us;
    }
    return network->unswept > 0 ? &network->seating.lines[--network->unswept] : NULL;
}

size_t tenuto_mixer_feedback(tenuto_mixer *mixer, uint32_t *ssrc, void *rtcp, size_t capacity,
                             int64_t now_us)
{
    tn_applicants_expire(&mixer->network.applicants, now_us);
    for (talker_line *line = NULL; (line = next_to_ask(&mixer->network, now_us));) {
        if (!line->place || !place_is_visited(line->place))
            continue;
        size_t size = tenuto_receiver_feedback(line->place->receiver, rtcp, capacity, now_us);
        if (size == 0)
            continue;
        if (ssrc)
            *ssrc = seating_name_of(&mixer->network.seating, line);
        return size;
    }
    return 0;
}

size_t tenuto_mixer_bye(tenuto_mixer *mixer, uint32_t ssrc, void *rtcp, size_t capacity,
                        int64_t now_us)
{
    talker_line *line = seating_find(&mixer->network.seating, ssrc);
    return line ? tenuto_receiver_bye(line->place->receiver, rtcp, capacity, now_us) : 0;
}
