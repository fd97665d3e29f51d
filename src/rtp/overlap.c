#include "rtp/overlap.h"

#include "rtp/reception.h"

/* The frame that ends `length` into the packet, unless that is its last. */
static const coded_frame *frame_ending_at(ticks length, const coded_frame *frames, size_t count)
{
    for (size_t i = 0; i + 1 < count && length > 0; i++) {
        length -= frames[i].duration;
        if (length == 0)
            return &frames[i];
    }
    return NULL;
}

/* For the packet that follows the newest. */
static ticks judge_next(payload_overlap *self, const timeline_packet *packet,
                        const coded_frame *frames, size_t count)
{
    ticks step = (ticks)timestamp_step(packet->timestamp, self->timestamp) * packet->clock_ticks;
    ticks overlap = self->duration - step;
    if (overlap < 0)
        return 0;
    self->fresh = 0;
    const coded_frame *last = step < 0 ? NULL : frame_ending_at(overlap, frames, count);
    if (!last)
        return 0;
    /* Frames of silence or of a tone are all alike, so their matching proves nothing. */
    if (content_hash(last->bytes) != self->last_frame)
        self->repeats = false;
    else if (self->stood_out && content_hash(frames[count - 1].bytes) != self->last_frame)
        self->repeats = true;
    self->fresh = self->repeats ? (int32_t)(packet->duration - overlap) : 0;
    return self->repeats ? overlap : 0;
}

ticks tn_overlap_measure(payload_overlap *self, const timeline_packet *packet,
                         const coded_frame *frames, size_t count)
{
    int step = self->duration > 0 ? sequence_step(packet->sequence, self->sequence) : 2;
    ticks repeated = 0;
    if (step == 1 && (count > 1 || self->fresh > 0))
        repeated = judge_next(self, packet, frames, count);
    else if (self->fresh > 0 && frame_ending_at(packet->duration - self->fresh, frames, count))
        repeated = packet->duration - self->fresh;
    if (step > 0) {
        uint32_t last_frame = content_hash(frames[count - 1].bytes);
        self->stood_out = last_frame != self->last_frame;
        self->last_frame = last_frame;
        self->duration = (int32_t)packet->duration;
        self->timestamp = packet->timestamp;
        self->sequence = packet->sequence;
        self->repeated_clocks = repeated > 0 ? (uint32_t)(repeated / packet->clock_ticks) : 0;
    }
    return repeated;
}
