/* The calls of a mixer's network side. */
#include "mix/mixer.h"

#include "srtp/keys.h"
#include "util/sized.h"

/* Asking every stream after every push would cost the square of their number. */
enum { SWEEP_INTERVAL_US = 5000 };

tenuto_status tenuto_mixer_push(tenuto_mixer *mixer, const void *datagram, size_t size,
                                int64_t now_us)
{
    if (!datagram && size > 0)
        return TENUTO_ERROR_ARGUMENT;
    return tn_demux_push(&mixer->network, NULL, (byte_span){datagram, size}, now_us);
}

tenuto_status tenuto_mixer_push_to(tenuto_mixer *mixer, uint32_t ssrc, const void *datagram,
                                   size_t size, int64_t now_us)
{
    talker *who = tn_talkers_find(&mixer->table, ssrc);
    mixer->network.last = NULL;
    if (!datagram && size > 0)
        return TENUTO_ERROR_ARGUMENT;
    if (!who)
        return TENUTO_ERROR_NO_TALKER;
    return tn_demux_push(&mixer->network, who, (byte_span){datagram, size}, now_us);
}

tenuto_status tenuto_mixer_push_frame(tenuto_mixer *mixer, uint32_t ssrc, uint32_t payload_type,
                                      uint16_t sequence, uint32_t timestamp, const void *frame,
                                      size_t size, int64_t now_us)
{
    if (payload_type > 127 || (!frame && size > 0))
        return TENUTO_ERROR_ARGUMENT;
    rtp_packet bare = {ssrc, timestamp, sequence, (uint8_t)payload_type, false, {frame, size}};
    return tn_demux_push_frame(&mixer->network, bare, now_us);
}

bool tenuto_mixer_last_talker(const tenuto_mixer *mixer, uint32_t *ssrc)
{
    if (mixer->network.last && ssrc)
        *ssrc = talker_ssrc(&mixer->table, mixer->network.last);
    return mixer->network.last != NULL;
}

static tenuto_status set_keys(demux *network, key_ring *ring, const tenuto_keys *keys,
                              bool used_shared)
{
    ring_owner owner = {.is_receiver = true, .used_shared = used_shared, .now_us = network->now_us};
    return tn_key_ring_set(ring, keys, owner);
}

/* With the `keys`, if there are any. They are made ready first, so that a failure evicts nobody. */
static tenuto_status invite(demux *network, uint32_t ssrc, const tenuto_keys *keys, talker **who)
{
    key_ring ring = {.shared = &network->shared.keys};
    tenuto_status status = keys ? set_keys(network, &ring, keys, false) : TENUTO_OK;
    network->last = network->unasked = NULL;
    if (status == TENUTO_OK)
        status =
            tn_talkers_open(network->table, ssrc, &network->shared, true, network->now_us, who);
    if (status == TENUTO_OK)
        (*who)->link.terms.keys = ring;
    else
        tn_key_ring_close(&ring);
    return status;
}

static void describe(tenuto_mixer *mixer, talker *who, const tenuto_talker_config *config)
{
    talker_link *link = &who->link;
    admission *terms = &link->terms;
    if (config->payload_count > 0)
        tn_payload_table_update(&terms->payloads, &mixer->table.plan.custom, config->payloads,
                                config->payload_count);
    if (config->srtp_rollover > 0)
        terms->peer.rollover = config->srtp_rollover;
    terms->level_id =
        config->audio_level_id ? config->audio_level_id : mixer->network.shared.level_id;
    link->has_own_payloads |= config->payload_count > 0;
    link->has_rtx_ssrc = link->is_rtx_declared = config->rtx_ssrc != 0;
    link->rtx_ssrc = config->rtx_ssrc;
    link->has_said_bye = false;
    relaxed_set(&who->is_established, true);
    relaxed_set(&who->is_added, true);
    presence_tell(&who->presence, ON_ADD);
}

tenuto_status tenuto_mixer_add_talker(tenuto_mixer *mixer,
                                      const tenuto_talker_config *talker_config)
{
    demux *network = &mixer->network;
    tenuto_talker_config config = TENUTO_TALKER_CONFIG_INIT;
    if (!copy_sized(&config, talker_config) || config.audio_level_id > 255)
        return TENUTO_ERROR_ARGUMENT;
    tenuto_keys keys;
    tenuto_status status = config.keys ? tn_keys_resolve(config.keys, &keys).status : TENUTO_OK;
    if (status == TENUTO_OK && config.payload_count > 0)
        status = tn_plan_check_payloads(&mixer->table.plan, config.payloads, config.payload_count);
    if (status != TENUTO_OK)
        return status;
    talker *who = tn_talkers_find(&mixer->table, config.ssrc);
    if (!who)
        status = invite(network, config.ssrc, config.keys ? &keys : NULL, &who);
    else if (config.keys)
        status = set_keys(network, &who->link.terms.keys, &keys, true);
    if (status != TENUTO_OK)
        return status;
    /* Its name may be going to somebody else. */
    if (config.keys && is_removed(presence_of(&who->presence)))
        tn_key_ring_revoke_old(&who->link.terms.keys);
    network->has_private_keys |= config.keys && keys.suite;
    describe(mixer, who, &config);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_end_talker(tenuto_mixer *mixer, uint32_t ssrc)
{
    talker *who = tn_talkers_find(&mixer->table, ssrc);
    if (!who)
        return TENUTO_ERROR_NO_TALKER;
    tn_demux_end(&mixer->network, who);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_remove_talker(tenuto_mixer *mixer, uint32_t ssrc)
{
    talker *who = tn_talkers_find(&mixer->table, ssrc);
    if (!who)
        return TENUTO_ERROR_NO_TALKER;
    relaxed_set(&who->is_added, false);
    atomic_fetch_add(&who->controls.playout.flush_count, 1);
    presence_tell(&who->presence, ON_REMOVE);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_set_payloads(tenuto_mixer *mixer, const tenuto_payload *payloads,
                                        size_t count)
{
    const talker_table *table = &mixer->table;
    tenuto_status status = tn_plan_check_payloads(&table->plan, payloads, count);
    if (status != TENUTO_OK)
        return status;
    tn_payload_table_update(&mixer->network.shared.payloads, &table->plan.custom, payloads, count);
    for (talker *who = table->talkers; who < talkers_end(table); who++)
        if (!who->link.has_own_payloads)
            tn_payload_table_update(&who->link.terms.payloads, &table->plan.custom, payloads,
                                    count);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_set_keys(tenuto_mixer *mixer, const tenuto_keys *keys)
{
    demux *network = &mixer->network;
    tenuto_keys resolved;
    tenuto_status status = tn_keys_resolve(keys, &resolved).status;
    return status == TENUTO_OK ? set_keys(network, &network->shared.keys, &resolved, false)
                               : status;
}

void tenuto_mixer_revoke_old_keys(tenuto_mixer *mixer)
{
    tn_key_ring_revoke_old(&mixer->network.shared.keys);
    for (talker *who = mixer->table.talkers; who < talkers_end(&mixer->table); who++)
        tn_key_ring_revoke_old(&who->link.terms.keys);
}

static talker *next_to_ask(demux *network, int64_t now_us)
{
    talker *who = network->unasked;
    network->unasked = NULL;
    if (who)
        return who;
    const talker_table *table = network->table;
    uint64_t since_us = (uint64_t)now_us - (uint64_t)network->last_sweep_us;
    if (network->unswept == 0 && since_us >= SWEEP_INTERVAL_US) {
        network->unswept = (size_t)(talkers_end(table) - table->talkers);
        network->last_sweep_us = now_us;
        tn_probation_expire(&network->newcomers, FRESH_FOR_US, now_us);
    }
    return network->unswept > 0 ? &table->talkers[--network->unswept] : NULL;
}

size_t tenuto_mixer_feedback(tenuto_mixer *mixer, uint32_t *ssrc, void *rtcp, size_t capacity,
                             int64_t now_us)
{
    mixer->network.now_us = now_us;
    for (talker *who = NULL; (who = next_to_ask(&mixer->network, now_us));) {
        int64_t *idle_until_us = &mixer->network.idle_until_us[who - mixer->table.talkers];
        rtp_stream *stream = now_us < *idle_until_us ? NULL : stream_of(who);
        if (!stream || !talker_is_open(who))
            continue;
        stream_expire(stream, now_us);
        size_t size = 0;
        if (is_here(presence_of(&who->presence)))
            size =
                tn_stream_write_rtcp(stream, &who->link.terms.keys, rtcp, capacity, false, now_us);
        *idle_until_us = stream_idle_until_us(stream);
        if (size == 0)
            continue;
        if (ssrc)
            *ssrc = talker_ssrc(&mixer->table, who);
        return size;
    }
    return 0;
}

size_t tenuto_mixer_bye(tenuto_mixer *mixer, uint32_t ssrc, void *rtcp, size_t capacity,
                        int64_t now_us)
{
    talker *who = tn_talkers_find(&mixer->table, ssrc);
    if (!who || !stream_of(who))
        return 0;
    return tn_stream_write_rtcp(stream_of(who), &who->link.terms.keys, rtcp, capacity, true,
                                now_us);
}
