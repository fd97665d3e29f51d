#include "rtp/timeline.h"

/* Some senders round their timestamps, so a step this near the packet's length is exact. */
#define ROUNDING MS(1)
/* How much faster than any recent packet one may honestly be. */
#define EARLINESS MS(10)
/* Arrival shows a pause only if it is longer than jitter could fake. */
#define CLEAR_PAUSE MS(100)
#define TRANSIT_SPAN MS(2000)
/* The longest pause within a reordering, or from a sender that is faster than real time. */
#define LONGEST_UNTIMED_PAUSE MS(10000)
#define LONGEST_PACKET MS(120)

static ticks by_timestamp(const timeline_packet *anchor, const timeline_packet *packet)
{
    return anchor->start +
           (ticks)timestamp_step(packet->timestamp, anchor->timestamp) * anchor->clock_ticks;
}

static ticks by_sequence(const rtp_timeline *self, const timeline_packet *packet)
{
    const timeline_packet *newest = &self->newest;
    return newest->start + sequence_step(packet->sequence, newest->sequence) * newest->duration;
}

static ticks by_arrival(const rtp_timeline *self, const timeline_packet *packet)
{
    return packet->arrival - min_i64(self->least_transit[0], self->least_transit[1]);
}

static ticks newest_end(const rtp_timeline *self)
{
    return self->newest.start + self->newest.duration;
}

static ticks distance(ticks a, ticks b)
{
    return a > b ? a - b : b - a;
}

static bool is_newer(const rtp_timeline *self, const timeline_packet *packet)
{
    return sequence_step(packet->sequence, self->newest.sequence) > 0;
}

/* Packets that were lost took time to send. A gap that took none is a jump in both numbers. */
static bool skips_without_waiting(const rtp_timeline *self, const timeline_packet *packet)
{
    ticks believable = max_i64(newest_end(self), by_arrival(self, packet)) + 2 * CLEAR_PAUSE;
    return !self->trusts_early_packets && by_sequence(self, packet) > believable;
}

static bool believes_newer(const rtp_timeline *self, const timeline_packet *packet)
{
    ticks start = by_timestamp(&self->newest, packet);
    ticks paced = by_sequence(self, packet);
    if (start < newest_end(self) - ROUNDING || skips_without_waiting(self, packet))
        return false;
    if (distance(start, paced) <= ROUNDING)
        return true;
    int32_t step = timestamp_step(packet->timestamp, self->newest.timestamp);
    if (self->bad_step != 0 &&
        step == (int64_t)self->bad_step * sequence_step(packet->sequence, self->newest.sequence))
        return false;
    if (self->trusts_early_packets)
        return start <= paced + LONGEST_UNTIMED_PAUSE;
    return start <= max_i64(paced, by_arrival(self, packet) + EARLINESS);
}

/* Of the timestamps on the two sides of the last jump, the nearer is this packet's side. */
static ticks place_older(const rtp_timeline *self, const timeline_packet *packet)
{
    ticks paced = by_sequence(self, packet);
    if (self->steps_by_sequence)
        return paced;
    ticks start = by_timestamp(&self->newest, packet);
    int behind_jump = sequence_step(self->after_jump.sequence, packet->sequence);
    if (self->before_jump.duration == 0 || behind_jump <= 0)
        return start;
    ticks old_start = by_timestamp(&self->before_jump, packet);
    return distance(old_start, paced) < distance(start, paced) ? old_start : start;
}

bool tn_timeline_is_plausible(const rtp_timeline *self, const timeline_packet *packet)
{
    if (!self->has_packets || self->is_new_source)
        return true;
    int step = sequence_step(packet->sequence, self->newest.sequence);
    if (step > 0)
        return self->steps_by_sequence || believes_newer(self, packet);
    ticks behind = self->newest.start - place_older(self, packet);
    return behind >= 0 && behind <= -step * LONGEST_PACKET + LONGEST_UNTIMED_PAUSE;
}

bool tn_timeline_continues(const rtp_timeline *self, const timeline_packet *packet)
{
    ticks start = by_timestamp(&self->newest, packet);
    ticks paced = by_sequence(self, packet);
    return self->has_packets && is_newer(self, packet) &&
           distance(start, paced) <= (paced - self->newest.start) / 2;
}

static void track_transit(rtp_timeline *self, const timeline_packet *packet, bool follows_on)
{
    ticks transit = packet->arrival - packet->start;
    /* Gaps must not vouch for each other, or each could be a little earlier than the last. */
    if (!follows_on)
        transit = max_i64(transit, min_i64(self->least_transit[0], self->least_transit[1]));
    self->span_so_far += packet->duration;
    if (self->span_so_far > TRANSIT_SPAN) {
        self->span_so_far = 0;
        self->least_transit[1] = self->least_transit[0];
        self->least_transit[0] = transit;
    }
    self->least_transit[0] = min_i64(self->least_transit[0], transit);
}

static void start_source(rtp_timeline *self, timeline_packet *packet)
{
    if (self->has_packets) {
        packet->start = max_i64(newest_end(self), by_arrival(self, packet));
    } else {
        packet->start = 0;
        self->least_transit[0] = self->least_transit[1] = packet->arrival;
    }
    self->has_packets = true;
    self->is_new_source = self->steps_by_sequence = false;
    self->before_jump = (timeline_packet){0};
    self->bad_step = 0;
    self->newest = *packet;
}

static void place_after_jump(rtp_timeline *self, timeline_packet *packet)
{
    int32_t step = timestamp_step(packet->timestamp, self->newest.timestamp) /
                   sequence_step(packet->sequence, self->newest.sequence);
    self->steps_by_sequence = step != 0 && step == self->bad_step;
    self->bad_step = step;
    ticks paced = by_sequence(self, packet);
    ticks arrived = by_arrival(self, packet);
    bool paused = !self->steps_by_sequence && arrived > paced + CLEAR_PAUSE;
    bool goes_by_arrival = paused || skips_without_waiting(self, packet);
    packet->start = goes_by_arrival ? max_i64(arrived, newest_end(self)) : paced;
    self->before_jump = self->newest;
    self->after_jump = *packet;
}

bool tn_timeline_place(rtp_timeline *self, timeline_packet *packet)
{
    if (!self->has_packets || self->is_new_source) {
        start_source(self, packet);
        return true;
    }
    if (!is_newer(self, packet)) {
        packet->start = place_older(self, packet);
        return true;
    }
    bool believed = believes_newer(self, packet);
    if (believed) {
        packet->start = by_timestamp(&self->newest, packet);
        if (packet->start <= newest_end(self) + ROUNDING)
            packet->start = newest_end(self);
        self->bad_step = 0;
        self->steps_by_sequence = false;
    } else {
        place_after_jump(self, packet);
    }
    track_transit(self, packet, packet->start <= by_sequence(self, packet));
    self->newest = *packet;
    return believed;
}
