#include "stream/source_tracker.h"

enum {
    /* Even a lone loss this short may come with a timestamp jump. */
    NEXT_PACKETS = 2,
    /* The stream must have been silent for this long to give way to two packets of another. */
    YIELD_AFTER_US = 30000
};

/* A repeat from further back may be a sender that has restarted with the same numbers. */
#define OLDEST_DUPLICATE MS(1000)

static bool carries_audio(const payload_format *format, const rtp_packet *packet)
{
    return packet->payload.size > 0 &&
           (payload_is_audio(format) || payload_has_role(format, ROLE_RED));
}

static timeline_packet timing_of(const rtp_source *source, const incoming_packet *packet)
{
    return (timeline_packet){.sequence = packet->rtp.sequence,
                             .timestamp = packet->rtp.timestamp + source->overlap.repeated_clocks,
                             .arrival = timeline_time(&source->timeline, packet->arrival_us)};
}

static ticks silence_before(const rtp_source *source, const incoming_packet *packet)
{
    return ticks_from_us(packet->arrival_us - source->last_advance_us);
}

/* Whether a packet with this number has come before, and held something else. */
static bool reuses_number(const rtp_source *source, const incoming_packet *packet)
{
    uint8_t seen = reception_seen(&source->reception, packet->rtp.sequence);
    return packet->is_on_wire && (seen & SEEN_ON_WIRE) &&
           (seen & SEEN_CONTENT) != reception_content(packet->rtp.payload);
}

static bool may_be_restart(const source_tracker *self, const incoming_packet *packet, int step)
{
    const rtp_source *source = &self->source;
    const candidate *rival = tn_probation_find(&self->rivals, packet->rtp.ssrc);
    if (rival && rival->run > 0 && packet->rtp.sequence == (uint16_t)(rival->sequence + 1))
        return true;
    ticks silence = silence_before(source, packet);
    bool is_too_old = silence - step * source->timeline.newest.duration >= OLDEST_DUPLICATE ||
                      silence > self->pacing->repeat_window;
    /* In a queue a later source follows on with no gap, so nothing could go before its first. */
    if (source->reception.highest + step < source->reception.lowest)
        return is_too_old || (self->pacing->waits_for_room && source->timeline.follows_audio);
    return reuses_number(source, packet) ||
           (is_too_old &&
            (reception_seen(&source->reception, packet->rtp.sequence) & SEEN_ON_WIRE));
}

static bool fits_stream(const source_tracker *self, const incoming_packet *packet, bool has_audio)
{
    const rtp_source *source = &self->source;
    int step = reception_step(&source->reception, packet->rtp.sequence);
    if (!source_is(source, packet->rtp.ssrc) || (step > 0 && only_fills_gaps(packet)))
        return false;
    if (step > 0 && step <= NEXT_PACKETS)
        return true;
    /* Packets lost in an outage took time to send. */
    ticks could_be_lost =
        2 * silence_before(source, packet) / max_i64(source->timeline.newest.duration, MS(2.5));
    if (step > NEAR_PACKETS + could_be_lost || step <= -RECEPTION_WINDOW)
        return false;
    if (step <= 0 && packet->is_on_wire && has_audio && may_be_restart(self, packet, step))
        return false;
    timeline_packet timing = timing_of(source, packet);
    return !has_audio || tn_timeline_is_plausible(&source->timeline, &timing);
}

static void count_arrival(source_tracker *self, const incoming_packet *packet)
{
    network_counters *counters = self->counters;
    shared_set(&counters->lost, self->lost_before + reception_lost(&self->source.reception));
    if (packet->origin == ORIGIN_REED_SOLOMON)
        return;
    shared_add(&counters->received, 1);
    shared_add(&counters->payload_bytes, (int64_t)packet->rtp.payload.size);
    if (packet->datagram.size > 0)
        shared_add(&counters->header_bytes,
                   (int64_t)(packet->datagram.size - packet->rtp.payload.size));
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

static tenuto_status accept_packet(source_tracker *self, const incoming_packet *packet,
                                   bool has_audio)
{
    rtp_source *source = &self->source;
    uint16_t sequence = packet->rtp.sequence;
    int step = reception_step(&source->reception, sequence);
    uint8_t seen_before = reception_seen(&source->reception, sequence);
    incoming_packet resend;
    if (step <= 0 && packet->origin != ORIGIN_REED_SOLOMON &&
        tn_nack_settle(&source->nack, sequence, packet->arrival_us)) {
        resend = *packet;
        resend.origin = ORIGIN_RESEND;
        packet = &resend;
    }
    if (step > 0) {
        source->last_advance_us = packet->arrival_us;
        source->flush_count = packet->flush_count;
        controls_note_sender(self->controls, !has_audio);
    }
    int on_wire = packet->is_on_wire ? SEEN_ON_WIRE | reception_content(packet->rtp.payload) : 0;
    tn_reception_add(&source->reception, sequence,
                     (uint8_t)(SEEN_AT_ALL | on_wire | (has_audio ? 0 : SEEN_NOT_AUDIO)));
    count_arrival(self, packet);
    /* An original that its repair overtook is no duplicate, and takes the repair's place. */
    if (seen_before && (!packet->is_on_wire || (seen_before & SEEN_ON_WIRE))) {
        if (has_audio && packet->is_on_wire)
            source->echoes_until_us = packet->arrival_us + ticks_to_us(OLDEST_DUPLICATE);
        return count_drop(&self->counters->duplicated);
    }
    tenuto_status status = tn_framing_unpack(self->framing, source, packet);
    if (step > 1 && source->nack.missing)
        note_missing(source, step - 1, packet->arrival_us);
    if (source->clocks.ntp)
        tn_source_share_clock(source, self->controls, packet->arrival_us);
    return status;
}

static void begin_source(source_tracker *self, const incoming_packet *first)
{
    network_counters *counters = self->counters;
    if (self->source.exists) {
        self->lost_before += reception_lost(&self->source.reception);
        shared_add(&counters->source_changes, 1);
    }
    tn_source_replace(&self->source, &first->rtp, first->arrival_us);
    const candidate *proved = tn_probation_find(&self->rivals, first->rtp.ssrc);
    if (proved)
        self->source.clocks = proved->report;
    controls_untie_clock(self->controls);
    /* A press may have begun while this source was on probation. */
    tn_dtmf_hand_over(&self->other_digits, first->rtp.ssrc, &self->source.dtmf);
    shared_set(&counters->ssrc, first->rtp.ssrc);
    shared_set(&counters->jitter, 0);
    shared_set(&counters->round_trip_us, 0);
}

static bool is_silence(const source_tracker *self, const incoming_packet *packet)
{
    return tn_payload_is_silence(payload_table_find(self->payloads, packet->rtp.type),
                                 packet->rtp.payload);
}

/* The source has gone on, so its rivals must prove themselves afresh. Their latest packets are
 * kept, since one talker often starts just before another stops. Silence outlasts only silence. */
static void outlast_rivals(source_tracker *self, const incoming_packet *packet)
{
    probation *rivals = &self->rivals;
    bool has_sound = rivals->count == 0 || !is_silence(self, packet);
    self->source.last_sound_us = has_sound ? packet->arrival_us : self->source.last_sound_us;
    if (rivals->count == 0)
        return;
    tn_probation_expire(rivals, FRESH_FOR_US, packet->arrival_us);
    for (candidate *rival = rivals->candidates; rival < rivals->candidates + RIVALS; rival++) {
        if (rival->exists && rival->ssrc == packet->rtp.ssrc)
            tn_probation_dismiss(rivals, rival);
        else if (has_sound || rival->is_silent)
            rival->run = 0;
    }
}

static size_t packets_to_prove(const source_tracker *self, const incoming_packet *packet)
{
    const rtp_source *source = &self->source;
    size_t proof = self->pacing->proof_packets;
    bool is_same = source_is(source, packet->rtp.ssrc);
    int64_t since_us =
        is_same || is_silence(self, packet) ? source->last_advance_us : source->last_sound_us;
    int64_t pace_us = ticks_to_us(source->timeline.newest.duration * 3 / 2);
    bool has_yielded = packet->arrival_us - since_us >= max_i64(pace_us, YIELD_AFTER_US);
    /* Late repeats come in runs too, so going back over old numbers takes more proof. */
    int step = reception_step(&source->reception, packet->rtp.sequence);
    bool may_be_repeat = is_same && step <= 0 && step > -RECEPTION_WINDOW;
    if (may_be_repeat && !reuses_number(source, packet))
        return has_yielded ? max_size(proof / 2, 1) : self->pacing->restart_packets;
    /* An utterance may be one packet. No stray is handed over as a frame, or likely after a flush.
     */
    bool is_expected = self->pacing->waits_for_room &&
                       (packet->datagram.size == 0 || packet->flush_count != source->flush_count);
    return has_yielded || is_expected ? min_size(proof - 1, 1) : proof;
}

typedef struct {
    source_tracker *tracker;
    bool has_begun;
    tenuto_status status;
} takeover;

static void take_over_with(void *context, const incoming_packet *packet)
{
    takeover *progress = context;
    source_tracker *self = progress->tracker;
    timeline_packet timing = timing_of(&self->source, packet);
    /* The numbers may only have run on through a long outage. */
    bool runs_on = source_is(&self->source, packet->rtp.ssrc) &&
                   reception_step(&self->source.reception, packet->rtp.sequence) > 0 &&
                   tn_timeline_continues(&self->source.timeline, &timing);
    if (!progress->has_begun && !runs_on)
        begin_source(self, packet);
    progress->has_begun = true;
    progress->status = accept_packet(self, packet, true);
    self->source.last_sound_us = packet->arrival_us;
}

static tenuto_status put_on_probation(source_tracker *self, const incoming_packet *packet)
{
    candidate *rival = tn_probation_note(&self->rivals, packet->rtp.ssrc, packet->rtp.sequence,
                                         packet->arrival_us);
    rival->is_silent = is_silence(self, packet);
    if (rival->run <= packets_to_prove(self, packet))
        return tn_probation_hold(&self->rivals, rival, packet) ? TENUTO_OK : TENUTO_DROPPED;
    takeover progress = {.tracker = self};
    tn_probation_release(&self->rivals, rival, take_over_with, &progress);
    take_over_with(&progress, packet);
    return progress.status;
}

static void read_digits(source_tracker *self, const incoming_packet *packet)
{
    const rtp_packet *rtp = &packet->rtp;
    rtp_source *source = &self->source;
    bool was_seen = reception_seen(&source->reception, rtp->sequence);
    bool is_missing = reception_step(&source->reception, rtp->sequence) < 0 && !was_seen;
    bool is_echo = was_seen && packet->arrival_us < source->echoes_until_us;
    if (is_missing || !(only_fills_gaps(packet) || is_echo))
        tn_framing_read_digits(self->framing,
                               source_is(source, rtp->ssrc) ? &source->dtmf : &self->other_digits,
                               rtp, false, packet->arrival_us);
}

tenuto_status tn_tracker_offer(source_tracker *self, const incoming_packet *packet)
{
    const rtp_packet *rtp = &packet->rtp;
    const payload_format *format = payload_table_find(self->payloads, rtp->type);
    bool has_audio = carries_audio(format, rtp);
    if (!self->source.exists && format)
        begin_source(self, packet);
    if (payload_has_role(format, ROLE_DTMF))
        read_digits(self, packet);
    if (fits_stream(self, packet, has_audio)) {
        if (reception_step(&self->source.reception, rtp->sequence) > 0)
            outlast_rivals(self, packet);
        return accept_packet(self, packet, has_audio);
    }
    if (!format)
        return count_drop(&self->counters->drops.unknown_type);
    if (!packet->is_on_wire || !has_audio)
        return count_drop(&self->counters->drops.stray);
    return put_on_probation(self, packet);
}
