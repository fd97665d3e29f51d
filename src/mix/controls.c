/* The calls that any thread may make, to steer a mixer and to see how it is doing. */
#include "mix/mixer.h"

#include "util/sized.h"

#include <math.h>

#define QUIETEST_DBOV (-127.0F)

/* False for NaN. */
static bool within(float value, float low, float high)
{
    return value >= low && value <= high;
}

uint32_t tenuto_mixer_channels(const tenuto_mixer *mixer)
{
    return (uint32_t)mixer->audio.channels;
}

tenuto_status tenuto_mixer_set_gain(tenuto_mixer *mixer, uint32_t ssrc, float gain_db)
{
    if (!within(gain_db, -120, 40))
        return TENUTO_ERROR_ARGUMENT;
    talker *who = tn_talkers_hold(&mixer->table, ssrc);
    if (!who)
        return TENUTO_ERROR_NO_TALKER;
    relaxed_set(&who->controls.gain_db, gain_db);
    tn_talkers_release(who);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_set_mute(tenuto_mixer *mixer, uint32_t ssrc, bool is_muted)
{
    talker *who = tn_talkers_hold(&mixer->table, ssrc);
    if (!who)
        return TENUTO_ERROR_NO_TALKER;
    relaxed_set(&who->controls.is_muted, is_muted);
    tn_talkers_release(who);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_set_position(tenuto_mixer *mixer, uint32_t ssrc, float azimuth_deg,
                                        float elevation_deg, float distance_m)
{
    if (!isfinite(azimuth_deg) || !within(elevation_deg, -90, 90) || !within(distance_m, 0, 10000))
        return TENUTO_ERROR_ARGUMENT;
    talker *who = tn_talkers_hold(&mixer->table, ssrc);
    if (!who)
        return TENUTO_ERROR_NO_TALKER;
    /* A pull may see only part of this, and then glides on to the whole. */
    relaxed_set(&who->controls.azimuth_deg, azimuth_deg);
    relaxed_set(&who->controls.elevation_deg, elevation_deg);
    relaxed_set(&who->controls.distance_m, distance_m);
    tn_talkers_release(who);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_set_listener(tenuto_mixer *mixer, float yaw_deg, float pitch_deg,
                                        float roll_deg)
{
    if (!isfinite(yaw_deg) || !isfinite(pitch_deg) || !isfinite(roll_deg))
        return TENUTO_ERROR_ARGUMENT;
    relaxed_set(&mixer->audio.listener.yaw_deg, yaw_deg);
    relaxed_set(&mixer->audio.listener.pitch_deg, pitch_deg);
    relaxed_set(&mixer->audio.listener.roll_deg, roll_deg);
    return TENUTO_OK;
}

tenuto_status tenuto_mixer_set_delay(tenuto_mixer *mixer, uint32_t ssrc, uint32_t min_delay_ms,
                                     uint32_t max_delay_ms)
{
    talker *who = tn_talkers_hold(&mixer->table, ssrc);
    if (!who)
        return TENUTO_ERROR_NO_TALKER;
    tenuto_status status = controls_set_delay(&who->controls.playout, min_delay_ms, max_delay_ms,
                                              mixer->table.plan.config.capacity_ms);
    tn_talkers_release(who);
    return status;
}

tenuto_status tenuto_mixer_flush(tenuto_mixer *mixer, uint32_t ssrc)
{
    talker *who = tn_talkers_hold(&mixer->table, ssrc);
    if (!who)
        return TENUTO_ERROR_NO_TALKER;
    atomic_fetch_add(&who->controls.playout.flush_count, 1);
    tn_talkers_release(who);
    return TENUTO_OK;
}

static bool is_joined(const talker *who)
{
    return talker_is_open(who) && is_here(presence_of(&who->presence));
}

size_t tenuto_mixer_talkers(const tenuto_mixer *mixer, uint32_t *ssrcs, size_t capacity)
{
    size_t count = 0;
    const talker_table *table = &mixer->table;
    for (const talker *who = table->talkers; who < talkers_end(table) && count < capacity; who++)
        if (is_joined(who))
            ssrcs[count++] = talker_ssrc(table, who);
    return count;
}

static uint64_t count_of(const shared_int *counter)
{
    return (uint64_t)shared_get(counter);
}

tenuto_status tenuto_mixer_stats(const tenuto_mixer *mixer, tenuto_mix_stats *stats)
{
    const drop_counters *drops = &mixer->network.drops;
    const mixdown_meter *meter = &mixer->audio.meter;
    tenuto_mix_stats all = {.size = sizeof all,
                            .talkers_decoded = relaxed_get(&meter->decoded),
                            .talkers_mixed = relaxed_get(&meter->mixed),
                            .joins = count_of(&meter->joins),
                            .talkers_refused = count_of(&mixer->network.talkers_refused),
                            .packets_refused = count_of(&mixer->network.refused),
                            .packets_stray = count_of(&drops->stray) + count_of(&drops->overflowed),
                            .packets_malformed = count_of(&drops->malformed),
                            .packets_unknown_type = count_of(&drops->unknown_type),
                            .packets_not_rtp = count_of(&drops->not_rtp),
                            .packets_unauthenticated =
                                count_of(&drops->unauthenticated) + count_of(&drops->replayed),
                            .limited_samples = count_of(&meter->limited_frames),
                            .events_dropped = count_of(&mixer->audio.events.dropped) +
                                              count_of(&mixer->network.events.dropped)};
    for (const talker *who = mixer->table.talkers; who < talkers_end(&mixer->table); who++)
        all.talkers += is_joined(who);
    return copy_sized(stats, &all) ? TENUTO_OK : TENUTO_ERROR_ARGUMENT;
}

tenuto_status tenuto_mixer_talker_stats(const tenuto_mixer *mixer, uint32_t ssrc,
                                        tenuto_stats *stats)
{
    talker *who = tn_talkers_hold(&mixer->table, ssrc);
    if (!who)
        return TENUTO_ERROR_NO_TALKER;
    tenuto_status status = tn_stream_stats(stream_of(who), stats);
    tn_talkers_release(who);
    return status;
}

static tenuto_talker_state state_of(const talker *who, double rate_hz)
{
    const talker_meter *meter = &who->meter;
    const talker_controls *controls = &who->controls;
    tenuto_talker_state state = {
        .size = sizeof state,
        .presence = public_presence(presence_of(&who->presence)),
        .is_added = relaxed_get(&who->is_added),
        .is_speaking = relaxed_get(&meter->is_speaking),
        .is_mixed = relaxed_get(&meter->is_mixed),
        .is_muted = relaxed_get(&controls->is_muted),
        .level_dbov = fmaxf(10 * log10f(relaxed_get(&meter->power) + 1e-20F), QUIETEST_DBOV),
        .peak = relaxed_get(&meter->peak),
        .gain_db = relaxed_get(&controls->gain_db),
        .azimuth_deg = relaxed_get(&controls->azimuth_deg),
        .elevation_deg = relaxed_get(&controls->elevation_deg),
        .distance_m = relaxed_get(&controls->distance_m),
        .speaking_s = (double)shared_get(&meter->speaking_frames) / rate_hz,
        .undecoded_s = (double)shared_get(&meter->undecoded_frames) / rate_hz};
    const rtp_stream *stream = stream_of(who);
    if (stream) {
        state.has_played = tn_stream_playing(stream, NULL, &state.playing_timestamp);
        state.sender_time_us = shared_get(&stream->audio.meter.sender_time_us);
    }
    return state;
}

tenuto_status tenuto_mixer_talker_state(const tenuto_mixer *mixer, uint32_t ssrc,
                                        tenuto_talker_state *state)
{
    talker *who = tn_talkers_hold(&mixer->table, ssrc);
    if (!who)
        return TENUTO_ERROR_NO_TALKER;
    tenuto_talker_state all = state_of(who, mixer->audio.context.rate_hz);
    tn_talkers_release(who);
    return copy_sized(state, &all) ? TENUTO_OK : TENUTO_ERROR_ARGUMENT;
}

bool tenuto_mixer_poll_event(tenuto_mixer *mixer, uint32_t *ssrc, tenuto_event *event)
{
    talker_event next = {TENUTO_EVENT_INIT, 0};
    if (!copy_sized(event, &next.event) ||
        !(events_take(&mixer->audio.events, &next) || events_take(&mixer->network.events, &next)))
        return false;
    if (ssrc)
        *ssrc = next.ssrc;
    return copy_sized(event, &next.event);
}
