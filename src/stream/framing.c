#include "stream/framing.h"

#include "repair/red.h"

/* How far before the first packet its redundant copies are of use. */
#define OPENING_HOLE MS(100)

/* A payload of audio, cut into frames. */
typedef struct {
    rtp_source *source;
    const incoming_packet *packet; /* That brought it. */
    const payload_format *format;
    payload_format other_format; /* Room for it, if it is not its type's. */
    size_t first;                /* The frames before it repeat earlier packets. */
    size_t count;
    ticks duration;
    ticks start;
    uint32_t timestamp;
    uint16_t sequence;
    frame_origin origin;
    coded_frame frames[MAX_FRAMES_PER_PAYLOAD];
} audio_block;

void tn_framing_read_digits(framer *self, dtmf_tracker *tracker, const rtp_packet *packet,
                            bool is_redundant, int64_t now_us)
{
    char digits[DTMF_MAX_EVENTS];
    size_t count = tn_dtmf_read(tracker, packet, is_redundant, now_us, digits);
    for (size_t i = 0; i < count; i++)
        if (!tn_ring_push(&self->digits, &(heard_digit){now_us, digits[i]}, sizeof(heard_digit)))
            shared_add(&self->counters->digits_dropped, 1);
}

static queued_frame *take_frame(framer *self, size_t payload_bytes, time_span span,
                                uint32_t flush_count, int64_t arrival_us)
{
    queued_frame *frame = tn_supply_take(self->supply, payload_bytes);
    if (!frame)
        return NULL;
    frame->start = span.start;
    frame->duration = (uint32_t)min_i64(span.end - span.start, MS(1000)) & 0xFFFFFF;
    frame->arrival_us = arrival_us;
    frame->flush_number = flush_count % FLUSH_NUMBERS;
    return frame;
}

static void send_across(framer *self, queued_frame *frame)
{
    shared_add(&self->counters->sent_across, frame_audio(frame));
    tn_supply_send(self->supply, frame);
}

void tn_framing_send_forecast(framer *self, time_span span, uint32_t flush_count, int64_t now_us)
{
    queued_frame *frame = take_frame(self, 0, span, flush_count, now_us);
    if (!frame)
        return;
    frame->origin = ORIGIN_FORECAST;
    frame->flags = FRAME_STRAGGLER;
    send_across(self, frame);
}

/* Returns a frame that lacks only its flags, or NULL if there is no slot. */
static inline queued_frame *copy_frame(framer *self, const audio_block *block,
                                       const coded_frame *coded, time_span span)
{
    const payload_format *format = block->format;
    queued_frame *frame = take_frame(self, coded->prefix_bytes + coded->bytes.size, span,
                                     block->packet->flush_count, block->packet->arrival_us);
    if (!frame)
        return NULL;
    int32_t offset = (int32_t)(span.start - block->start);
    frame->ssrc = block->source->reception.ssrc;
    frame->source = block->source->number;
    frame->timestamp = block->timestamp + (offset ? (uint32_t)(offset / format->clock_ticks) : 0);
    frame->sequence = block->sequence;
    frame->codec = format->codec;
    frame->rate_hz = format->rate_hz;
    frame->channels = format->channels == 2 ? 2 : 1;
    frame->origin = (uint32_t)block->origin % 8U;
    frame->level = block->packet->level;
    frame_store(frame, (byte_span){coded->prefix, coded->prefix_bytes}, coded->bytes);
    return frame;
}

/* Between the last source's audio and the end of the newest packet. */
static bool is_in_bounds(const rtp_timeline *timeline, time_span span)
{
    return span.start >= timeline->earliest && span.start < timeline_end(timeline);
}

/* Returns whether every frame that was needed found a slot. */
static bool send_frames(framer *self, const audio_block *block, int opening_flags)
{
    rtp_source *source = block->source;
    time_span span = {.end = block->start};
    bool is_spare = block->origin == ORIGIN_RED || only_fills_gaps(block->packet);
    for (size_t i = block->first; i < block->count; i++) {
        const coded_frame *coded = &block->frames[i];
        span = (time_span){span.end, span.end + coded->duration};
        if (!is_in_bounds(&source->timeline, span) ||
            (is_spare && !tn_coverage_lacks(&source->coverage, span)))
            continue;
        queued_frame *frame = copy_frame(self, block, coded, span);
        if (!frame)
            return false;
        bool is_first_copy = tn_coverage_add(&source->coverage, span);
        is_first_copy &= tn_coverage_add(&source->coverage_with_fec, span);
        int flags = i == block->first ? opening_flags : 0;
        if (is_first_copy && !(opening_flags & FRAME_ON_PACE))
            flags |= FRAME_STRAGGLER;
        frame->flags = (uint8_t)(flags | (coded->starts_pause ? FRAME_STARTS_PAUSE : 0));
        send_across(self, frame);
    }
    return true;
}

static void send_inband_fec(framer *self, const audio_block *block)
{
    rtp_source *source = block->source;
    const coded_frame *coded = &block->frames[0];
    time_span span = {block->start - coded->fec_duration, block->start};
    /* If the packet before is here, the hole is a pause. */
    if (coded->fec_duration == 0 || block->first > 0 || !is_in_bounds(&source->timeline, span) ||
        reception_seen(&source->reception, (uint16_t)(block->sequence - 1)) ||
        !tn_coverage_lacks(&source->coverage_with_fec, span))
        return;
    queued_frame *frame = copy_frame(self, block, coded, span);
    if (!frame)
        return;
    tn_coverage_add(&source->coverage_with_fec, span);
    frame->sequence--;
    frame->origin = ORIGIN_OPUS_FEC;
    frame->flags = FRAME_OPENS_PACKET | FRAME_STRAGGLER;
    send_across(self, frame);
}

static bool split_block(const payload_format *format, byte_span payload, audio_block *block)
{
    block->format = tn_payload_meant_as(format, payload, &block->other_format);
    block->count = tn_payload_split(block->format, payload, block->frames);
    block->first = 0;
    block->duration = 0;
    for (size_t i = 0; i < block->count; i++)
        block->duration += block->frames[i].duration;
    return block->count > 0;
}

/* Of the packets between the newest audio and this, those that are known to have had none. */
static int count_without_audio(const rtp_source *source, uint16_t sequence)
{
    int count = 0;
    int step = sequence_step(sequence, source->timeline.newest.sequence);
    for (int back = 1; back < step && back < RECEPTION_WINDOW; back++)
        count +=
            (reception_seen(&source->reception, (uint16_t)(sequence - back)) & SEEN_NOT_AUDIO) != 0;
    return count;
}

static timeline_packet timing_of(const audio_block *block)
{
    return (timeline_packet){.sequence = block->sequence,
                             .clock_ticks = block->format->clock_ticks,
                             .timestamp = block->timestamp,
                             .duration = block->duration,
                             .arrival =
                                 timeline_time(&block->source->timeline, block->packet->arrival_us),
                             .without_audio = count_without_audio(block->source, block->sequence)};
}

/* Leaves out of the block the frames that it repeats from the packets before. */
static void set_repeats_aside(audio_block *block, timeline_packet *timing)
{
    rtp_source *source = block->source;
    ticks repeated = tn_overlap_measure(&source->overlap, timing, block->frames, block->count);
    if (repeated == 0)
        return;
    timing->timestamp = block->timestamp += (uint32_t)(repeated / timing->clock_ticks);
    timing->duration = block->duration -= repeated;
    while (repeated > 0)
        repeated -= block->frames[block->first++].duration;
}

/* The last use of the block. */
static void send_repeats(framer *self, audio_block *block)
{
    for (size_t i = 0; i < block->first; i++)
        block->start -= block->frames[i].duration;
    block->count = block->first;
    block->first = 0;
    block->timestamp = block->packet->rtp.timestamp;
    block->sequence--;
    block->origin = ORIGIN_RED;
    send_frames(self, block, FRAME_OPENS_PACKET);
}

/* Sets the block's start, and returns the flags of its first frame. */
static int place_primary(framer *self, audio_block *block)
{
    rtp_source *source = block->source;
    rtp_timeline *timeline = &source->timeline;
    bool is_first = !timeline->has_packets;
    int flags = FRAME_OPENS_PACKET;
    uint8_t before = reception_seen(&source->reception, (uint16_t)(block->sequence - 1));
    if (is_first || (before & SEEN_NOT_AUDIO))
        flags |= FRAME_ENDS_PAUSE;

    timeline_packet timing = timing_of(block);
    set_repeats_aside(block, &timing);
    if (!tn_timeline_place(timeline, &timing))
        shared_add(&self->counters->timestamp_jumps, 1);
    block->start = timing.start;
    if (is_first)
        source->coverage.frontier = source->coverage_with_fec.frontier =
            max_i64(timing.start - OPENING_HOLE, timeline->earliest);
    flags |= timeline->newest.sequence == block->sequence ? FRAME_IS_NEWEST : 0;
    if (block->origin != ORIGIN_PRIMARY)
        return flags;
    tn_reception_add_transit(&source->reception, timing.arrival - timing.start);
    shared_set(&self->counters->jitter, source->reception.jitter);
    return flags & FRAME_IS_NEWEST ? flags | FRAME_ON_PACE : flags;
}

static void send_redundant(framer *self, const audio_block *primary, const red_block *copy)
{
    const payload_format *format = payload_table_find(self->payloads, copy->type);
    audio_block block;
    if (!payload_is_audio(format) || !split_block(format, copy->payload, &block))
        return;
    ticks offset = (ticks)copy->offset * primary->format->clock_ticks;
    block.source = primary->source;
    block.packet = primary->packet;
    block.start = primary->start - offset;
    block.timestamp = primary->timestamp - copy->offset;
    /* RED does not carry the sequence number. This is right unless lengths vary. */
    block.sequence = (uint16_t)(primary->sequence - offset / block.duration);
    block.origin = ORIGIN_RED;
    send_frames(self, &block, FRAME_OPENS_PACKET);
}

static void read_redundant_digits(framer *self, rtp_source *source, const incoming_packet *packet,
                                  const red_block *blocks, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const payload_format *format = payload_table_find(self->payloads, blocks[i].type);
        rtp_packet event = packet->rtp;
        event.timestamp -= blocks[i].offset;
        event.payload = blocks[i].payload;
        if (payload_has_role(format, ROLE_DTMF))
            tn_framing_read_digits(self, &source->dtmf, &event, i + 1 < count, packet->arrival_us);
    }
}

/* The last of `blocks` is the primary. */
static tenuto_status send_blocks(framer *self, rtp_source *source, const incoming_packet *packet,
                                 const red_block *blocks, size_t count)
{
    const red_block *last = &blocks[count - 1];
    const payload_format *format = payload_table_find(self->payloads, last->type);
    if (last->payload.size == 0 || (format && !payload_is_audio(format)))
        return TENUTO_OK;
    if (!format)
        return count_drop(&self->counters->drops.unknown_type);
    audio_block primary;
    if (!split_block(format, last->payload, &primary))
        return count_drop(&self->counters->drops.malformed);
    primary.source = source;
    primary.packet = packet;
    primary.timestamp = packet->rtp.timestamp;
    primary.sequence = packet->rtp.sequence;
    primary.origin = packet->origin;
    int flags = place_primary(self, &primary);
    if (primary.start < source->timeline.earliest)
        return count_drop(&self->counters->late);
    /* Concealing what the pool could not hold would keep the delay too long for it. */
    bool is_newest = flags & FRAME_ON_PACE;
    bool has_room = send_frames(
        self, &primary, is_newest && source->found_no_room ? flags | FRAME_AFTER_CUT : flags);
    source->found_no_room = is_newest ? !has_room : source->found_no_room;
    if (!has_room)
        return count_drop(&self->counters->drops.overflowed);

    for (size_t i = count - 1; i-- > 0;)
        send_redundant(self, &primary, &blocks[i]);
    send_inband_fec(self, &primary);
    if (primary.frames[0].is_stereo)
        shared_add(&self->counters->stereo_received, 1);
    if (packet->is_on_wire &&
        (count > 1 || primary.first > 0 || primary.frames[0].fec_duration > 0))
        shared_add(&self->counters->fec_received, 1);
    if (primary.first > 0)
        send_repeats(self, &primary);
    return TENUTO_OK;
}

tenuto_status tn_framing_unpack(framer *self, rtp_source *source, const incoming_packet *packet)
{
    const rtp_packet *rtp = &packet->rtp;
    const payload_format *format = payload_table_find(self->payloads, rtp->type);
    if (!payload_has_role(format, ROLE_RED) || rtp->payload.size == 0)
        return send_blocks(self, source, packet,
                           &(red_block){.payload = rtp->payload, .type = rtp->type}, 1);
    red_block blocks[RED_MAX_DEPTH + 1];
    size_t count = tn_red_parse(rtp->payload, blocks);
    if (count == 0)
        return count_drop(&self->counters->drops.malformed);
    read_redundant_digits(self, source, packet, blocks, count);
    return send_blocks(self, source, packet, blocks, count);
}
