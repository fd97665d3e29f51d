#include "stream/stream.h"

void tn_stream_init(rtp_stream *self, bump_arena *arena, const stream_plan *plan,
                    const payload_table *payloads, playout_controls *controls)
{
    const tenuto_config *config = &plan->config;
    network_counters *counters = &self->counters;
    tn_playout_init(&self->audio, arena, config, &plan->codecs, &plan->custom, &self->supply,
                    controls);
    tn_supply_init(&self->supply, arena, plan->pool_bytes);
    const pacing_policy *pacing = self->audio.profile.pacing;
    self->framing = (framer){.payloads = payloads, .supply = &self->supply, .counters = counters};
    self->tracker = (source_tracker){.payloads = payloads,
                                     .pacing = pacing,
                                     .controls = controls,
                                     .counters = counters,
                                     .framing = &self->framing,
                                     .source.timeline.earliness = pacing->earliness};
    self->recovery =
        (recovery){.payloads = payloads, .counters = counters, .tracker = &self->tracker};
    self->feedback = (rtcp_feedback){.playout = &self->audio.meter,
                                     .controls = controls,
                                     .counters = counters,
                                     .framing = &self->framing,
                                     .local_ssrc = config->local_ssrc};
    self->capacity = MS(config->capacity_ms);
    tn_ring_init(&self->framing.digits, arena, sizeof(heard_digit), DTMF_QUEUE);
    tn_probation_init(&self->tracker.rivals, arena, RIVALS, &self->supply, &counters->drops);
    if (config->nack)
        self->tracker.source.nack.missing =
            tn_arena_take(arena, RTCP_MAX_NACKED * sizeof(missing_packet));
#if TENUTO_WITH_REED_SOLOMON
    if (plan->has_reed_solomon)
        tn_rs_decoder_init(&self->recovery.rs, arena, config->rs_block_packets,
                           config->max_datagram_bytes);
#endif
}

bool tn_stream_open(rtp_stream *self, const stream_plan *plan)
{
    neural_use allowed = {plan->config.neural_concealment != 0, plan->config.neural_enhancer != 0};
    return tn_decoder_open(&self->audio.player.renderer.decoder, allowed);
}

void tn_stream_close(rtp_stream *self)
{
    tn_decoder_close(&self->audio.player.renderer.decoder);
}

/* Only audio that will be played makes room, so with none waiting nothing is refused. */
bool tn_stream_queue_is_full(rtp_stream *self, uint32_t type, size_t size)
{
    if (size == 0 || !payload_table_find(self->tracker.payloads, type))
        return false;
    ticks buffered = tn_stream_buffered(self);
    bool is_full =
        buffered > 0 && (buffered >= self->capacity || !tn_supply_has_room(&self->supply, size));
    probation *rivals = &self->tracker.rivals;
    rivals->was_kept_waiting = rivals->is_kept_waiting;
    rivals->is_kept_waiting = is_full;
    return is_full;
}

tenuto_status tn_stream_take_rtp(rtp_stream *self, incoming_packet *packet)
{
    packet->flush_count = atomic_load(&self->tracker.controls->flush_count);
    return tn_recovery_take(&self->recovery, packet);
}

tenuto_status tn_stream_take_rtcp(rtp_stream *self, const incoming_packet *packet, bool *says_bye)
{
    rtp_source *source = &self->tracker.source;
    if (!source_is(source, read_u32(packet->datagram.data + 4)))
        tn_probation_note_report(&self->tracker.rivals, packet);
    return tn_feedback_read(&self->feedback, source, packet->datagram, packet->arrival_us,
                            says_bye);
}

void tn_stream_tie_clocks(rtp_stream *self, clock_pair report, int64_t now_us)
{
    self->tracker.source.clocks = report;
    tn_source_share_clock(&self->tracker.source, self->tracker.controls, now_us);
}

bool tn_stream_lacks(const rtp_stream *self, uint32_t timestamp)
{
    const rtp_source *source = &self->tracker.source;
    ticks start = tn_timeline_locate(&source->timeline, timestamp);
    time_span span = {start, start + source->timeline.newest.duration};
    return source->timeline.has_packets && start < source->timeline.newest.start &&
           tn_coverage_lacks(&source->coverage, span);
}

size_t tn_stream_write_rtcp(rtp_stream *self, key_ring *keys, void *out, size_t capacity,
                            bool says_bye, int64_t now_us)
{
    rtcp_message message;
    if (!out || capacity < TENUTO_MAX_RTCP_BYTES ||
        !tn_feedback_compose(&self->feedback, &self->tracker.source, says_bye, now_us, &message))
        return 0;
    message.ssrc = self->feedback.local_ssrc =
        tn_key_ring_ssrc(keys, message.ssrc, message.subject);
    return tn_rtcp_write_protected(&message, keys, out);
}

bool tn_stream_is_drained(const rtp_stream *self)
{
    const playout_meter *meter = &self->audio.meter;
    ticks sent = 0;
    /* A read fails only because a frame has just been sent across. */
    return shared_try_get(&self->counters.sent_across, &sent) &&
           sent <= shared_get(&meter->taken_in) && shared_get(&meter->buffered) == 0 &&
           !self->audio.intake.flushed.first;
}
