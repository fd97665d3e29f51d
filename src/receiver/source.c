#include "receiver/network_side.h"

#include <string.h>

enum {
    /* A run of losses or a reordering this long needs no explaining. */
    NEAR_PACKETS = 32,
    /* Even a lone loss this short may come with a timestamp jump. */
    NEXT_PACKETS = 2,
    /* A repeat from further back may be a sender that has restarted with the same numbers. */
    OLDEST_DUPLICATE = 50,
    /* The stream must have been silent for this long to give way to two packets of another. */
    YIELD_AFTER_US = 30000
};

static bool carries_audio(const network_side *self, const rtp_packet *packet)
{
    const payload_format *format = payload_table_find(self->payloads, packet->type);
    return format && packet->payload.size > 0 &&
           (payload_is_audio(format) || format->codec == TENUTO_CODEC_RED);
}

static timeline_packet timing_of(const network_side *self, const incoming_packet *packet)
{
    return (timeline_packet){.sequence = packet->rtp.sequence,
                             .timestamp = packet->rtp.timestamp,
                             .arrival = ticks_from_us(packet->arrival_us - self->epoch_us)};
}

static bool fits_stream(const network_side *self, const incoming_packet *packet)
{
    if (packet->rtp.ssrc != self->reception.ssrc)
        return false;
    int step = reception_step(&self->reception, packet->rtp.sequence);
    if (step > 0 && step <= NEXT_PACKETS)
        return true;
    /* Packets lost in an outage took time to send. */
    ticks silence = ticks_from_us(packet->arrival_us - self->last_advance_us);
    ticks could_be_lost = 2 * silence / max_i64(self->timeline.newest.duration, MS(2.5));
    if (step > NEAR_PACKETS + could_be_lost || step <= -RECEPTION_WINDOW)
        return false;
    if (step <= -OLDEST_DUPLICATE &&
        (reception_seen(&self->reception, packet->rtp.sequence) & SEEN_ON_WIRE))
        return false;
    timeline_packet timing = timing_of(self, packet);
    return !carries_audio(self, &packet->rtp) || tn_timeline_is_plausible(&self->timeline, &timing);
}

static void count_arrival(network_side *self, const incoming_packet *packet)
{
    network_counters *counters = &self->counters;
    shared_set(&counters->lost, self->lost_before + reception_lost(&self->reception));
    if (packet->origin == ORIGIN_REED_SOLOMON)
        return;
    shared_add(&counters->received, 1);
    shared_add(&counters->payload_bytes, (int64_t)packet->rtp.payload.size);
    shared_add(&counters->header_bytes, (int64_t)packet->header_bytes);
    if (packet->origin == ORIGIN_RESEND)
        shared_add(&counters->resends_received, 1);
}

/* The lost packets are taken to lie just before the newest, and to be as long. */
static void note_missing(network_side *self, int count, int64_t now_us)
{
    const timeline_packet *newest = &self->timeline.newest;
    for (int back = (int)min_i64(count, RTCP_MAX_NACKED); back > 0; back--) {
        uint16_t sequence = (uint16_t)(self->reception.highest - back);
        ticks start = newest->start + sequence_step(sequence, newest->sequence) * newest->duration;
        tn_nack_add_missing(&self->nack, sequence, (time_span){start, start + newest->duration},
                            now_us);
    }
}

static tenuto_status accept_packet(network_side *self, incoming_packet packet)
{
    uint16_t sequence = packet.rtp.sequence;
    int step = reception_step(&self->reception, sequence);
    bool has_audio = carries_audio(self, &packet.rtp);
    uint8_t seen_before = reception_seen(&self->reception, sequence);
    if (step <= 0 && packet.origin != ORIGIN_REED_SOLOMON &&
        tn_nack_settle(&self->nack, sequence, packet.arrival_us))
        packet.origin = ORIGIN_RESEND;
    if (step > 0) {
        self->last_advance_us = packet.arrival_us;
        /* Written only on a change, since the audio thread reads that cache line. */
        if (shared_get(&self->controls->sender_has_stopped) == has_audio)
            shared_set(&self->controls->sender_has_stopped, !has_audio);
    }
    tn_reception_add(&self->reception, sequence,
                     (uint8_t)(SEEN_AT_ALL | (packet.is_on_wire ? SEEN_ON_WIRE : 0) |
                               (has_audio ? 0 : SEEN_NOT_AUDIO)));
    count_arrival(self, &packet);
    /* An original that its repair overtook is no duplicate, and takes the repair's place. */
    if (seen_before && (!packet.is_on_wire || (seen_before & SEEN_ON_WIRE)))
        return count_drop(&self->counters.duplicated);
    tenuto_status status = tn_framing_unpack(self, &packet);
    if (step > 1 && self->nack.missing)
        note_missing(self, step - 1, packet.arrival_us);
    return status;
}

static void begin_source(network_side *self, const incoming_packet *first)
{
    if (self->has_source) {
        self->lost_before += reception_lost(&self->reception);
        shared_add(&self->counters.source_changes, 1);
    } else {
        self->epoch_us = self->next_report_us = first->arrival_us;
    }
    self->has_source = self->timeline.is_new_source = true;
    self->nack.count = 0;
    self->sender_report.sent = 0;
    tn_reception_start(&self->reception, first->rtp.ssrc, first->rtp.sequence);
    shared_set(&self->counters.ssrc, first->rtp.ssrc);
}

/* ---- Probation: packets that do not fit are held until others bear them out ---- */

static void release_held(network_side *self, size_t count)
{
    for (size_t i = 0; i < count; i++)
        tn_supply_release(self->supply, self->probation[i]);
    self->probation_count -= count;
    memmove(self->probation, self->probation + count,
            self->probation_count * sizeof(queued_frame *));
}

static void drop_held(network_side *self, size_t count)
{
    shared_add(&self->counters.stray, (int64_t)count);
    release_held(self, count);
}

static tenuto_status hold(network_side *self, const incoming_packet *packet)
{
    const rtp_packet *rtp = &packet->rtp;
    if (self->probation_count == PROBATION_PACKETS)
        drop_held(self, 1);
    queued_frame *held = tn_supply_take(self->supply, rtp->payload.size);
    /* With no room for the audio, the header alone can still vouch for the next packet. */
    size_t size = held ? rtp->payload.size : 0;
    if (!held)
        held = tn_supply_take(self->supply, 0);
    if (!held)
        return count_drop(&self->counters.stray);
    held->ssrc = rtp->ssrc;
    held->sequence = rtp->sequence;
    held->timestamp = rtp->timestamp;
    held->format = rtp->type;
    held->arrival_us = (uint32_t)packet->arrival_us;
    held->duration = (int32_t)packet->header_bytes;
    held->size = (uint16_t)size;
    memcpy(held->payload, rtp->payload.data, size);
    self->probation[self->probation_count++] = held;
    return TENUTO_OK;
}

static incoming_packet recall(const queued_frame *held, int64_t now_us)
{
    return (incoming_packet){.rtp = {.ssrc = held->ssrc,
                                     .timestamp = held->timestamp,
                                     .sequence = held->sequence,
                                     .type = held->format,
                                     .payload = frame_payload(held)},
                             .header_bytes = (size_t)held->duration,
                             .is_on_wire = true,
                             .arrival_us = now_us - frame_age_us(held, now_us)};
}

static bool runs_with(const queued_frame *held, const rtp_packet *packet)
{
    int step = sequence_step(packet->sequence, held->sequence);
    return held->ssrc == packet->ssrc && step != 0 && step >= -NEAR_PACKETS && step <= NEAR_PACKETS;
}

static bool is_borne_out(const network_side *self, const incoming_packet *packet)
{
    size_t run = 0;
    for (size_t i = 0; i < self->probation_count; i++)
        run += runs_with(self->probation[i], &packet->rtp);
    int64_t pace_us = ticks_to_us(self->timeline.newest.duration * 3 / 2);
    bool has_yielded =
        packet->arrival_us - self->last_advance_us >= max_i64(pace_us, YIELD_AFTER_US);
    /* Late repeats come in runs too, so going back over old numbers takes more proof. */
    int step = reception_step(&self->reception, packet->rtp.sequence);
    if (packet->rtp.ssrc == self->reception.ssrc && step <= 0 && step > -RECEPTION_WINDOW)
        return has_yielded && run >= PROBATION_PACKETS / 2;
    return run == PROBATION_PACKETS || (has_yielded && run > 0);
}

static tenuto_status follow_new_stream(network_side *self, const incoming_packet *packet)
{
    bool has_begun = false;
    for (size_t i = 0; i < self->probation_count; i++) {
        if (!runs_with(self->probation[i], &packet->rtp)) {
            shared_add(&self->counters.stray, 1);
            continue;
        }
        incoming_packet held = recall(self->probation[i], packet->arrival_us);
        timeline_packet timing = timing_of(self, &held);
        bool is_after_losses = held.rtp.ssrc == self->reception.ssrc &&
                               tn_timeline_continues(&self->timeline, &timing);
        if (!has_begun && !is_after_losses)
            begin_source(self, &held);
        has_begun = true;
        accept_packet(self, held);
    }
    release_held(self, self->probation_count);
    return accept_packet(self, *packet);
}

tenuto_status tn_source_offer(network_side *self, const incoming_packet *packet)
{
    const payload_format *format = payload_table_find(self->payloads, packet->rtp.type);
    /* Digits count from any SSRC, since some gateways send them on one of their own. */
    if (format && format->codec == TENUTO_CODEC_DTMF)
        tn_framing_read_digit(self, &packet->rtp, packet->arrival_us);
    if (!self->has_source && format)
        begin_source(self, packet);
    if (self->has_source && fits_stream(self, packet)) {
        if (self->probation_count > 0 && reception_step(&self->reception, packet->rtp.sequence) > 0)
            drop_held(self, self->probation_count);
        return accept_packet(self, *packet);
    }
    if (!format)
        return count_drop(&self->counters.unknown_type);
    if (!packet->is_on_wire || !carries_audio(self, &packet->rtp))
        return count_drop(&self->counters.stray);
    return is_borne_out(self, packet) ? follow_new_stream(self, packet) : hold(self, packet);
}
