#include "receiver/network_side.h"

#include "repair/red.h"

#include <string.h>

/* How far before the first packet its redundant copies are of use. */
#define OPENING_HOLE MS(100)

/* A payload of audio, cut into frames. */
typedef struct {
    const payload_format *format;
    size_t count;
    ticks duration;
    ticks start;
    uint32_t timestamp;
    uint16_t sequence;
    frame_origin origin;
    coded_frame frames[MAX_FRAMES_PER_PAYLOAD];
} audio_block;

void tn_framing_read_digit(network_side *self, const rtp_packet *packet, int64_t now_us)
{
    heard_digit heard = {now_us, tn_dtmf_read(&self->dtmf, packet)};
    if (heard.digit && !tn_ring_push(&self->digits, &heard, sizeof heard))
        shared_add(&self->counters.digits_dropped, 1);
}

static queued_frame *take_frame(network_side *self, size_t payload_bytes, time_span span,
                                int64_t arrival_us)
{
    queued_frame *frame = tn_supply_take(self->supply, payload_bytes);
    if (!frame)
        return NULL;
    frame->start = span.start;
    frame->duration = (int32_t)(span.end - span.start);
    frame->arrival_us = (uint32_t)arrival_us;
    frame->ssrc = self->reception.ssrc;
    frame->size = (uint16_t)payload_bytes;
    frame->flush_count = (uint8_t)atomic_load(&self->controls->flush_count);
    return frame;
}

static void send_across(network_side *self, queued_frame *frame)
{
    shared_add(&self->counters.sent_across, frame->duration);
    supply_send(self->supply, frame);
}

void tn_framing_send_forecast(network_side *self, time_span span, int64_t now_us)
{
    queued_frame *frame = take_frame(self, 0, span, now_us);
    if (!frame)
        return;
    frame->origin = ORIGIN_FORECAST;
    frame->flags = FRAME_STRAGGLER;
    send_across(self, frame);
}

/* Returns a frame that lacks only its flags, or NULL if there is no slot. */
static queued_frame *copy_frame(network_side *self, const audio_block *block,
                                const coded_frame *coded, time_span span, int64_t arrival_us)
{
    size_t prefix_bytes = coded->prefix >= 0 ? 1 : 0;
    queued_frame *frame = take_frame(self, prefix_bytes + coded->bytes.size, span, arrival_us);
    if (!frame)
        return NULL;
    int32_t offset = (int32_t)(span.start - block->start);
    frame->timestamp = block->timestamp + (uint32_t)(offset / block->format->clock_ticks);
    frame->sequence = block->sequence;
    frame->format = (uint8_t)(block->format - self->payloads->formats);
    frame->origin = (uint8_t)block->origin;
    if (prefix_bytes)
        frame->payload[0] = (uint8_t)coded->prefix;
    memcpy(frame->payload + prefix_bytes, coded->bytes.data, coded->bytes.size);
    return frame;
}

/* Returns whether every frame that was needed found a slot. */
static bool send_frames(network_side *self, const audio_block *block, int opening_flags,
                        int64_t arrival_us)
{
    time_span span = {.end = block->start};
    for (size_t i = 0; i < block->count; i++) {
        const coded_frame *coded = &block->frames[i];
        span = (time_span){span.end, span.end + coded->duration};
        if (block->origin == ORIGIN_RED && !tn_coverage_lacks(&self->coverage, span))
            continue;
        queued_frame *frame = copy_frame(self, block, coded, span, arrival_us);
        if (!frame)
            return false;
        bool is_first_copy = tn_coverage_add(&self->coverage, span);
        is_first_copy &= tn_coverage_add(&self->coverage_with_fec, span);
        int flags = i == 0 ? opening_flags : 0;
        if (is_first_copy && !(opening_flags & FRAME_ON_PACE))
            flags |= FRAME_STRAGGLER;
        frame->flags = (uint8_t)(flags | (coded->starts_pause ? FRAME_STARTS_PAUSE : 0));
        send_across(self, frame);
    }
    return true;
}

static void send_inband_fec(network_side *self, const audio_block *block, int64_t arrival_us)
{
    const coded_frame *coded = &block->frames[0];
    time_span span = {block->start - coded->fec_duration, block->start};
    /* If the packet before is here, the hole is a pause. */
    if (coded->fec_duration == 0 ||
        reception_seen(&self->reception, (uint16_t)(block->sequence - 1)) ||
        !tn_coverage_lacks(&self->coverage_with_fec, span))
        return;
    queued_frame *frame = copy_frame(self, block, coded, span, arrival_us);
    if (!frame)
        return;
    tn_coverage_add(&self->coverage_with_fec, span);
    frame->sequence--;
    frame->origin = ORIGIN_OPUS_FEC;
    frame->flags = FRAME_OPENS_PACKET | FRAME_STRAGGLER;
    send_across(self, frame);
}

static bool split_block(const payload_format *format, byte_span payload, audio_block *block)
{
    block->format = format;
    block->count = tn_payload_split(format, payload, block->frames);
    block->duration = 0;
    for (size_t i = 0; i < block->count; i++)
        block->duration += block->frames[i].duration;
    return block->count > 0;
}

/* Sets the block's start, and returns the flags of its first frame. */
static int place_primary(network_side *self, const incoming_packet *packet, audio_block *block)
{
    rtp_timeline *timeline = &self->timeline;
    int flags = FRAME_OPENS_PACKET;
    uint8_t before = reception_seen(&self->reception, (uint16_t)(block->sequence - 1));
    if (timeline->is_new_source || (before & SEEN_NOT_AUDIO))
        flags |= FRAME_ENDS_PAUSE;
    if (!timeline->has_packets)
        self->coverage.frontier = self->coverage_with_fec.frontier = -OPENING_HOLE;

    timeline_packet timing = {.sequence = block->sequence,
                              .clock_ticks = block->format->clock_ticks,
                              .timestamp = block->timestamp,
                              .duration = block->duration,
                              .arrival = ticks_from_us(packet->arrival_us - self->epoch_us)};
    if (!tn_timeline_place(timeline, &timing))
        shared_add(&self->counters.timestamp_jumps, 1);
    block->start = timing.start;
    if (packet->origin != ORIGIN_PRIMARY)
        return flags;
    tn_reception_add_transit(&self->reception, timing.arrival - timing.start);
    shared_set(&self->counters.jitter, self->reception.jitter);
    return timeline->newest.sequence == block->sequence ? flags | FRAME_ON_PACE : flags;
}

static void send_redundant(network_side *self, const incoming_packet *packet,
                           const audio_block *primary, const red_block *copy)
{
    const payload_format *format = payload_table_find(self->payloads, copy->type);
    audio_block block;
    if (!format || !payload_is_audio(format) || !split_block(format, copy->payload, &block))
        return;
    ticks offset = (ticks)copy->offset * primary->format->clock_ticks;
    block.start = primary->start - offset;
    block.timestamp = primary->timestamp - copy->offset;
    /* RED does not carry the sequence number. This is right unless lengths vary. */
    block.sequence = (uint16_t)(primary->sequence - offset / block.duration);
    block.origin = ORIGIN_RED;
    send_frames(self, &block, FRAME_OPENS_PACKET, packet->arrival_us);
}

static void read_redundant_digits(network_side *self, const incoming_packet *packet,
                                  const red_block *blocks, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const payload_format *format = payload_table_find(self->payloads, blocks[i].type);
        rtp_packet event = packet->rtp;
        event.timestamp -= blocks[i].offset;
        event.payload = blocks[i].payload;
        if (format && format->codec == TENUTO_CODEC_DTMF)
            tn_framing_read_digit(self, &event, packet->arrival_us);
    }
}

/* The last of `blocks` is the primary. */
static tenuto_status send_blocks(network_side *self, const incoming_packet *packet,
                                 const red_block *blocks, size_t count)
{
    const red_block *last = &blocks[count - 1];
    const payload_format *format = payload_table_find(self->payloads, last->type);
    if (last->payload.size == 0 || (format && !payload_is_audio(format)))
        return TENUTO_OK;
    if (!format)
        return count_drop(&self->counters.unknown_type);
    audio_block primary;
    if (!split_block(format, last->payload, &primary))
        return count_drop(&self->counters.malformed);
    primary.timestamp = packet->rtp.timestamp;
    primary.sequence = packet->rtp.sequence;
    primary.origin = packet->origin;
    int flags = place_primary(self, packet, &primary);
    if (!send_frames(self, &primary, flags, packet->arrival_us))
        return count_drop(&self->counters.overflowed);

    for (size_t i = count - 1; i-- > 0;)
        send_redundant(self, packet, &primary, &blocks[i]);
    send_inband_fec(self, &primary, packet->arrival_us);
    if (packet->is_on_wire && (count > 1 || primary.frames[0].fec_duration > 0))
        shared_add(&self->counters.fec_received, 1);
    return TENUTO_OK;
}

tenuto_status tn_framing_unpack(network_side *self, const incoming_packet *packet)
{
    const rtp_packet *rtp = &packet->rtp;
    const payload_format *format = payload_table_find(self->payloads, rtp->type);
    if (!format || format->codec != TENUTO_CODEC_RED || rtp->payload.size == 0)
        return send_blocks(self, packet, &(red_block){.payload = rtp->payload, .type = rtp->type},
                           1);
    red_block blocks[RED_MAX_DEPTH + 1];
    size_t count = tn_red_parse(rtp->payload, blocks);
    if (count == 0)
        return count_drop(&self->counters.malformed);
    read_redundant_digits(self, packet, blocks, count);
    return send_blocks(self, packet, blocks, count);
}
