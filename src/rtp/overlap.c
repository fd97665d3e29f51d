#include "rtp/overlap.h"

/* Enough that no stall turns the verdict, and little enough that a sender which changes does. */
#define MOST_EVIDENCE MS(3000)

static bool ends_a_frame(ticks length, const coded_frame *frames, size_t count)
{
    for (size_t i = 0; i + 1 < count && length > 0; i++)
        length -= frames[i].duration;
    return length == 0;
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
    if (overlap == 0 || step < 0 || !ends_a_frame(overlap, frames, count))
        return 0;
    ticks lateness = packet->arrival - self->arrival - (packet->duration - overlap / 2);
    self->lateness = (int32_t)clamp_i64(self->lateness + lateness, -MOST_EVIDENCE, MOST_EVIDENCE);
    if (self->lateness >= 0)
        return 0;
    self->fresh = (int32_t)(packet->duration - overlap);
    return overlap;
}

ticks tn_overlap_measure(payload_overlap *self, const timeline_packet *packet,
                         const coded_frame *frames, size_t count)
{
    int step = self->duration > 0 ? sequence_step(packet->sequence, self->sequence) : 2;
    ticks repeated = 0;
    if (step == 1)
        repeated = judge_next(self, packet, frames, count);
    else if (self->fresh > 0 && ends_a_frame(packet->duration - self->fresh, frames, count))
        repeated = packet->duration - self->fresh;
    if (step > 0) {
        self->arrival = packet->arrival;
        self->duration = (int32_t)packet->duration;
        self->timestamp = packet->timestamp;
        self->sequence = packet->sequence;
        self->repeated_clocks = repeated > 0 ? (uint32_t)(repeated / packet->clock_ticks) : 0;
    }
    return repeated;
}
