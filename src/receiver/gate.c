#include "receiver/gate.h"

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

static bool carries_audio(const payload_format *format, const rtp_packet *packet)
{
    return packet->payload.size > 0 &&
           (payload_is_audio(format) || payload_has_role(format, ROLE_RED));
}

static timeline_packet timing_of(const rtp_source *source, const incoming_packet *packet)
{
    return (timeline_packet){.sequence = packet->rtp.sequence,
                             .timestamp = packet->rtp.timestamp,
                             .arrival = timeline_time(&source->timeline, packet->arrival_us)};
}

static ticks silence_before(const rtp_source *source, const incoming_packet *packet)
{
    return ticks_from_us(packet->arrival_us - source->last_advance_us);
}

static bool fits_stream(const source_gate *self, const incoming_packet *packet, bool has_audio)
{
    const rtp_source *source = &self->source;
    if (!source_is(source, packet->rtp.ssrc))
        return false;
    int step = reception_step(&source->reception, packet->rtp.sequence);
    if (step > 0 && step <= NEXT_PACKETS)
        return true;
    /* Packets lost in an outage took time to send. */
    ticks silence = silence_before(source, packet);
    ticks could_be_lost = 2 * silence / max_i64(source->timeline.newest.duration, MS(2.5));
    if (step > NEAR_PACKETS + could_be_lost || step <= -RECEPTION_WINDOW)
        return false;
    if ((step <= -OLDEST_DUPLICATE || silence > self->pacing->repeat_window) &&
        (reception_seen(&source->reception, packet->rtp.sequence) & SEEN_ON_WIRE))
        return false;
    timeline_packet timing = timing_of(source, packet);
    return !has_audio || tn_timeline_is_plausible(&source->timeline, &timing);
}

static void count_arrival(source_gate *self, const incoming_packet *packet)
{
    network_counters *counters = self->counters;
    shared_set(&counters->lost, self->lost_before + reception_lost(&self->source.reception));
    if (packet->origin == ORIGIN_REED_SOLOMON)
        return;
    shared_add(&counters->received, 1);
    shared_add(&counters->payload_bytes, (int64_t)packet->rtp.payload.size);
    shared_add(&counters->header_bytes, packet->header_bytes);
    if (packet->origin == ORIGIN_RESEND)
        shared_add(&counters->resends_received, 1);
}

/* The lost packets are taken to lie just before the newest, and to be as long. */
static void note_missing(rtp_source *source, int count, int64_t now_us)
{
    const timeline_packet *newest = &source->timeline.newest;
    for (int back = (int)min_i64(count, RTCP_MAX_NACKED); back > 0; back--) {
        uint16_t sequence = (uint16_t)(source->reception.highest - back);
        ticks start = newest->start + sequence_step(sequence, newest->sequence) * newest->duration;
        tn_nack_add_missing(&source->nack, sequence, (time_span){start, start + newest->duration},
                            now_us);
    }
}

static tenuto_status accept_packet(source_gate *self, incoming_packet packet, bool has_audio)
{
    rtp_source *source = &self->source;
    uint16_t sequence = packet.rtp.sequence;
    int step = reception_step(&source->reception, sequence);
    uint8_t seen_before = reception_seen(&source->reception, sequence);
    if (step <= 0 && packet.origin != ORIGIN_REED_SOLOMON &&
        tn_nack_settle(&source->nack, sequence, packet.arrival_us))
        packet.origin = ORIGIN_RESEND;
    if (step > 0) {
        source->last_advance_us = packet.arrival_us;
        controls_note_sender(self->controls, !has_audio);
    }
    tn_reception_add(&source->reception, sequence,
                     (uint8_t)(SEEN_AT_ALL | (packet.is_on_wire ? SEEN_ON_WIRE : 0) |
                               (has_audio ? 0 : SEEN_NOT_AUDIO)));
    count_arrival(self, &packet);
    /* An original that its repair overtook is no duplicate, and takes the repair's place. */
    if (seen_before && (!packet.is_on_wire || (seen_before & SEEN_ON_WIRE)))
        return count_drop(&self->counters->duplicated);
    tenuto_status status = tn_framing_unpack(self->framing, source, &packet);
    if (step > 1 && source->nack.missing)
        note_missing(source, step - 1, packet.arrival_us);
    return status;
}

static void begin_source(source_gate *self, const incoming_packet *first)
{
    network_counters *counters = self->counters;
    if (self->source.exists) {
        self->lost_before += reception_lost(&self->source.reception);
        shared_add(&counters->source_changes, 1);
    }
    tn_source_replace(&self->source, &first->rtp, first->arrival_us);
    /* A press may have begun while this source was on probation. */
    tn_dtmf_hand_over(&self->other_digits, first->rtp.ssrc, &self->source.dtmf);
    shared_set(&counters->ssrc, first->rtp.ssrc);
    shared_set(&counters->jitter, 0);
    shared_set(&counters->round_trip_us, 0);
}

/* ---- Probation ---- */

static held_packet take_oldest(source_gate *self)
{
    held_packet oldest = self->held[0];
    memmove(self->held, self->held + 1, --self->held_count * sizeof *self->held);
    return oldest;
}

static void drop_held(source_gate *self, held_packet held)
{
    shared_add(&self->counters->stray, 1);
    if (held.stored)
        tn_supply_release(self->supply, held.stored);
}

/* With no room for the audio, the header alone can still vouch for the next packet. */
static void hold(source_gate *self, const incoming_packet *packet)
{
    byte_span payload = packet->rtp.payload;
    if (self->held_count == PROBATION_PACKETS)
        drop_held(self, take_oldest(self));
    held_packet *held = &self->held[self->held_count++];
    *held = (held_packet){.packet = *packet};
    held->packet.rtp.payload = (byte_span){0};
    if (payload.size <= max_size(USUAL_HELD_BYTES, self->large_room_bytes))
        held->stored = tn_supply_take(self->supply, payload.size);
    if (held->stored)
        tn_frame_store(held->stored, (byte_span){0}, payload);
}

static void accept_held(source_gate *self, held_packet held)
{
    uint8_t usual_room[USUAL_HELD_BYTES];
    if (held.stored) {
        uint8_t *room = held.stored->size > USUAL_HELD_BYTES ? self->large_room : usual_room;
        byte_span payload = tn_frame_load(held.stored, room);
        held.packet.rtp.payload =
            (byte_span){memmove(room, payload.data, payload.size), payload.size};
        tn_supply_release(self->supply, held.stored);
    } else {
        shared_add(&self->counters->overflowed, 1);
    }
    accept_packet(self, held.packet, held.stored != NULL);
}

static bool runs_with(const held_packet *held, const rtp_packet *packet)
{
    int step = sequence_step(packet->sequence, held->packet.rtp.sequence);
    return held->packet.rtp.ssrc == packet->ssrc && step != 0 && step >= -NEAR_PACKETS &&
           step <= NEAR_PACKETS;
}

static bool is_borne_out(const source_gate *self, const incoming_packet *packet)
{
    const rtp_source *source = &self->source;
    size_t proof = self->pacing->proof_packets;
    size_t run = 0;
    for (size_t i = 0; i < self->held_count; i++)
        run += runs_with(&self->held[i], &packet->rtp);
    int64_t pace_us = ticks_to_us(source->timeline.newest.duration * 3 / 2);
    bool has_yielded =
        packet->arrival_us - source->last_advance_us >= max_i64(pace_us, YIELD_AFTER_US);
    /* Late repeats come in runs too, so going back over old numbers takes more proof. */
    int step = reception_step(&source->reception, packet->rtp.sequence);
    if (source_is(source, packet->rtp.ssrc) && step <= 0 && step > -RECEPTION_WINDOW)
        return run >= (has_yielded ? max_size(proof / 2, 1) : self->pacing->restart_packets);
    return run >= (has_yielded ? min_size(proof - 1, 1) : proof);
}

/* Unless the numbers only ran on through a long outage. */
static void begin_source_at(source_gate *self, const incoming_packet *first)
{
    timeline_packet timing = timing_of(&self->source, first);
    if (!source_is(&self->source, first->rtp.ssrc) ||
        !tn_timeline_continues(&self->source.timeline, &timing))
        begin_source(self, first);
}

static tenuto_status follow_new_stream(source_gate *self, const incoming_packet *packet)
{
    bool has_begun = false;
    while (self->held_count > 0) {
        held_packet held = take_oldest(self);
        if (!runs_with(&held, &packet->rtp)) {
            drop_held(self, held);
            continue;
        }
        if (!has_begun)
            begin_source_at(self, &held.packet);
        has_begun = true;
        accept_held(self, held);
    }
    if (!has_begun)
        begin_source_at(self, packet);
    return accept_packet(self, *packet, true);
}

tenuto_status tn_gate_offer(source_gate *self, const incoming_packet *packet)
{
    const rtp_packet *rtp = &packet->rtp;
    const payload_format *format = payload_table_find(self->payloads, rtp->type);
    bool has_audio = carries_audio(format, rtp);
    if (!self->source.exists && format)
        begin_source(self, packet);
    if (payload_has_role(format, ROLE_DTMF))
        tn_framing_read_digits(self->framing,
                               source_is(&self->source, rtp->ssrc) ? &self->source.dtmf
                                                                   : &self->other_digits,
                               rtp, false, packet->arrival_us);
    if (fits_stream(self, packet, has_audio)) {
        while (self->held_count > 0 && reception_step(&self->source.reception, rtp->sequence) > 0)
            drop_held(self, take_oldest(self));
        return accept_packet(self, *packet, has_audio);
    }
    if (!format)
        return count_drop(&self->counters->unknown_type);
    if (!packet->is_on_wire || !has_audio)
        return count_drop(&self->counters->stray);
    if (is_borne_out(self, packet))
        return follow_new_stream(self, packet);
    hold(self, packet);
    return TENUTO_OK;
}
