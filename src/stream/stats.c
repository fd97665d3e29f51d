/* What any thread may read of a stream. */
#include "stream/stream.h"

#include "util/sized.h"

#include <math.h>

static uint64_t count_of(const shared_int *counter)
{
    return (uint64_t)shared_get(counter);
}

static double seconds_of(const shared_int *time)
{
    return (double)shared_get(time) / TICKS_PER_SECOND;
}

static uint64_t samples_of(const shared_int *time, uint32_t rate_hz)
{
    return (uint64_t)llround(seconds_of(time) * rate_hz);
}

static void read_network_side(const network_counters *counters, tenuto_stats *stats)
{
    stats->ssrc = (uint32_t)count_of(&counters->ssrc);
    stats->packets_received = count_of(&counters->received);
    stats->packets_lost = shared_get(&counters->lost);
    stats->packets_duplicated = count_of(&counters->duplicated);
    stats->bytes_received = count_of(&counters->payload_bytes);
    stats->header_bytes_received = count_of(&counters->header_bytes);
    stats->fec_packets_received = count_of(&counters->fec_received);
    stats->retransmitted_packets_received = count_of(&counters->resends_received);
    stats->stereo_packets_received = count_of(&counters->stereo_received);
    stats->nack_count = count_of(&counters->nacks);
    stats->jitter_s = seconds_of(&counters->jitter);
    stats->round_trip_time_s = (double)shared_get(&counters->round_trip_us) / 1e6;
    stats->source_changes = count_of(&counters->source_changes);
    stats->timestamp_jumps = count_of(&counters->timestamp_jumps);
    stats->rtcp_packets_received = count_of(&counters->rtcp_received);
    stats->byes_received = count_of(&counters->byes);
    stats->packets_overflowed += count_of(&counters->drops.overflowed);
    stats->packets_late += count_of(&counters->late);
    stats->packets_malformed = count_of(&counters->drops.malformed);
    stats->packets_unknown_type = count_of(&counters->drops.unknown_type);
    stats->packets_stray = count_of(&counters->drops.stray);
    stats->packets_not_rtp = count_of(&counters->drops.not_rtp);
    stats->packets_unauthenticated = count_of(&counters->drops.unauthenticated);
    stats->packets_replayed = count_of(&counters->drops.replayed);
    stats->events_dropped += count_of(&counters->digits_dropped);
}

static void read_audio_side(const playout_meter *meter, uint32_t rate_hz, tenuto_stats *stats)
{
    double samples_per_tick = (double)rate_hz / TICKS_PER_SECOND;
    stats->total_samples_received = samples_of(&meter->played, rate_hz);
    stats->silent_concealed_samples = samples_of(&meter->concealed_silently, rate_hz);
    stats->concealed_samples = samples_of(&meter->concealed, rate_hz);
    stats->concealment_events = count_of(&meter->concealment_events);
    stats->inserted_samples_for_deceleration = samples_of(&meter->inserted, rate_hz);
    stats->removed_samples_for_acceleration = samples_of(&meter->removed, rate_hz);
    stats->comfort_noise_samples = samples_of(&meter->comfort_noise, rate_hz);
    stats->jitter_buffer_emitted_count = samples_of(&meter->emitted, rate_hz);
    stats->jitter_buffer_delay_s = shared_real_get(&meter->wait_sum) * samples_per_tick;
    stats->jitter_buffer_target_delay_s = shared_real_get(&meter->target_sum) * samples_per_tick;
    stats->jitter_buffer_minimum_delay_s = shared_real_get(&meter->needed_sum) * samples_per_tick;
    stats->audio_level = fmin(sqrt(shared_real_get(&meter->power)), 1);
    stats->total_audio_energy = shared_real_get(&meter->energy) / TICKS_PER_SECOND;
    stats->total_samples_duration_s = seconds_of(&meter->played);
    stats->delay_ms = ticks_to_ms(shared_get(&meter->delay));
    stats->target_delay_ms = ticks_to_ms(shared_get(&meter->target));
    stats->delay_limit_ms = ticks_to_ms(shared_get(&meter->delay_limit));
    stats->recovered_by_red = count_of(&meter->played_from[ORIGIN_RED]);
    stats->recovered_by_opus_fec = count_of(&meter->played_from[ORIGIN_OPUS_FEC]);
    stats->recovered_by_rs = count_of(&meter->played_from[ORIGIN_REED_SOLOMON]);
    stats->recovered_by_resend = count_of(&meter->played_from[ORIGIN_RESEND]);
    stats->packets_late += count_of(&meter->late);
    stats->packets_overflowed += count_of(&meter->overflowed);
    stats->events_dropped += count_of(&meter->events_dropped);
}

ticks tn_stream_buffered(const rtp_stream *self)
{
    ticks in_ring =
        shared_get(&self->counters.sent_across) - shared_get(&self->audio.meter.taken_in);
    return max_i64(in_ring, 0) + shared_get(&self->audio.meter.buffered);
}

static uint64_t in_slots(int64_t bytes)
{
    return (uint64_t)(bytes + TENUTO_POOL_SLOT_BYTES - 1) / TENUTO_POOL_SLOT_BYTES;
}

tenuto_status tn_stream_stats(const rtp_stream *self, tenuto_stats *stats)
{
    tenuto_stats all = TENUTO_STATS_INIT;
    if (!self)
        return copy_sized(stats, &all) ? TENUTO_OK : TENUTO_ERROR_ARGUMENT;
    read_audio_side(&self->audio.meter, self->audio.output_hz, &all);
    read_network_side(&self->counters, &all);
    all.packets_discarded = all.packets_late + all.packets_overflowed;
    all.buffered_ms = ticks_to_ms(tn_stream_buffered(self));
    all.neural_concealment = self->audio.player.renderer.decoder.neural.conceals;
    all.neural_enhancer = self->audio.player.renderer.decoder.neural.enhances;
    all.pool_slots = in_slots((int64_t)self->supply.bytes);
    all.pool_slots_in_use = in_slots(supply_in_use(&self->supply));
    all.pool_high_water = in_slots(shared_get(&self->supply.high_water));
    all.pool_exhaustions = count_of(&self->supply.exhaustions);
    return copy_sized(stats, &all) ? TENUTO_OK : TENUTO_ERROR_ARGUMENT;
}

bool tn_stream_playing(const rtp_stream *self, uint32_t *ssrc, uint32_t *timestamp)
{
    if (!meter_has_played(&self->audio.meter))
        return false;
    uint64_t playing = count_of(&self->audio.meter.playing);
    if (ssrc)
        *ssrc = (uint32_t)(playing >> 32);
    if (timestamp)
        *timestamp = (uint32_t)playing;
    return true;
}

bool tn_stream_poll_event(rtp_stream *self, tenuto_event *event)
{
    heard_digit heard;
    if (tn_ring_pop(&self->framing.digits, &heard, sizeof heard)) {
        *event = (tenuto_event){.size = sizeof *event,
                                .kind = TENUTO_EVENT_DTMF,
                                .time_us = heard.time_us,
                                .dtmf_digit = (uint32_t)heard.digit};
        return true;
    }
    playout_meter *meter = &self->audio.meter;
    return meter->is_tracing && tn_ring_pop(&meter->trace, event, sizeof *event);
}
