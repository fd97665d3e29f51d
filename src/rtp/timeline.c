#include "rtp/timeline.h"

/* Some senders round their timestamps, so a step this near the packet's length is exact. */
#define ROUNDING MS(1)
/* Arrival shows a pause only if it is longer than jitter could fake. */
#define CLEAR_PAUSE MS(100)
#define TRANSIT_SPAN MS(2000)
/* The longest pause within a reordering. */
#define LONGEST_UNTIMED_PAUSE MS(10000)
#define LONGEST_PACKET MS(120)
/* How far a wall clock's timestamp may be ahead of its place, and behind it. */
#define MOST_LEAD MS(12)
#define MOST_LAG MS(250)
#define STRAYING_MEMORY MS(10000)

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

/* For audio that has no other tie to the timeline. After a hold in which the sender's clock stood
 * still, the least transit is for some seconds one that no packet will have again. */
static ticks present_transit(const rtp_timeline *self)
{
    ticks least = min_i64(self->least_transit[0], self->least_transit[1]);
    ticks latest = self->newest.arrival - self->newest.start;
    return self->has_packets && latest - least > 2 * CLEAR_PAUSE ? latest : least;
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
    ticks allowance = max_i64(2 * CLEAR_PAUSE, self->earliness);
    return by_sequence(self, packet) >
           max_i64(timeline_end(self), by_arrival(self, packet)) + allowance;
}

static ticks as_stamped(const rtp_timeline *self, const timeline_packet *packet)
{
    return by_timestamp(&self->newest, packet) + self->lead;
}

static ticks if_unbroken(const rtp_timeline *self, const timeline_packet *packet)
{
    return by_sequence(self, packet) - packet->without_audio * self->newest.duration;
}

static bool is_next(const rtp_timeline *self, const timeline_packet *packet)
{
    return sequence_step(packet->sequence, self->newest.sequence) == 1 + packet->without_audio;
}

/* As nearly every packet is. */
static inline bool is_in_step(const rtp_timeline *self, const timeline_packet *packet)
{
    return sequence_step(packet->sequence, self->newest.sequence) == 1 && self->straying_for <= 0 &&
           as_stamped(self, packet) == timeline_end(self);
}

/* Whether a newer packet is only as far from its place as a wall clock would put it. Across a loss
 * that cannot be told from packets of another length, so it takes a stream known to stray. */
static bool only_strays(const rtp_timeline *self, const timeline_packet *packet)
{
    ticks lead = as_stamped(self, packet) - if_unbroken(self, packet);
    if (lead < -MOST_LAG)
        return false;
    if (self->straying_for > 0)
        return lead <= MOST_LEAD && !skips_without_waiting(self, packet);
    return is_next(self, packet) && distance(lead, 0) > ROUNDING &&
           lead < min_i64(MOST_LEAD, max_i64(self->newest.duration * 3 / 4, MS(7.5)));
}

static bool believes_newer(const rtp_timeline *self, const timeline_packet *packet)
{
    ticks start = as_stamped(self, packet);
    ticks paced = by_sequence(self, packet);
    if (start < timeline_end(self) - ROUNDING || skips_without_waiting(self, packet))
        return false;
    if (distance(start, paced) <= ROUNDING)
        return true;
    int32_t step = timestamp_step(packet->timestamp, self->newest.timestamp);
    if (self->bad_step != 0 &&
        step == (int64_t)self->bad_step * sequence_step(packet->sequence, self->newest.sequence))
        return false;
    return start <= max_i64(paced, by_arrival(self, packet) + self->earliness);
}

/* It follows on either from the packet before the last pause, or up to the newest. */
static ticks place_older_by_sequence(const rtp_timeline *self, const timeline_packet *packet)
{
    const timeline_packet *before = &self->before_jump;
    ticks paced = by_sequence(self, packet);
    if (before->duration == 0 || sequence_step(self->after_jump.sequence, packet->sequence) <= 0)
        return paced;
    ticks old_start =
        before->start + sequence_step(packet->sequence, before->sequence) * before->duration;
    ticks stamped = as_stamped(self, packet);
    return distance(old_start, stamped) < distance(paced, stamped) ? old_start : paced;
}

/* Of the timestamps on the two sides of the last jump, the nearer is this packet's side. */
static ticks older_as_stamped(const rtp_timeline *self, const timeline_packet *packet)
{
    ticks paced = by_sequence(self, packet);
    if (self->steps_by_sequence)
        return paced;
    if (self->straying_for > 0)
        return place_older_by_sequence(self, packet);
    ticks start = by_timestamp(&self->newest, packet);
    int behind_jump = sequence_step(self->after_jump.sequence, packet->sequence);
    if (self->before_jump.duration == 0 || behind_jump <= 0)
        return start;
    ticks old_start = by_timestamp(&self->before_jump, packet);
    return distance(old_start, paced) < distance(start, paced) ? old_start : start;
}

static bool fits_older(const rtp_timeline *self, const timeline_packet *packet, ticks start)
{
    ticks behind = self->newest.start - start;
    int steps = sequence_step(self->newest.sequence, packet->sequence);
    return behind >= 0 && behind <= steps * LONGEST_PACKET + LONGEST_UNTIMED_PAUSE;
}

static ticks place_older(const rtp_timeline *self, const timeline_packet *packet)
{
    ticks start = older_as_stamped(self, packet);
    bool is_newest_again = packet->sequence == self->newest.sequence;
    return fits_older(self, packet, start) && !is_newest_again ? start : by_sequence(self, packet);
}

ticks tn_timeline_locate(const rtp_timeline *self, uint32_t timestamp)
{
    /* A lead that holds from one packet to the next was a step in the sender's clock. */
    ticks lead = self->straying_for == STRAYING_MEMORY ? self->lead : 0;
    return by_timestamp(&self->newest, &(timeline_packet){.timestamp = timestamp}) + lead;
}

bool tn_timeline_is_plausible(const rtp_timeline *self, const timeline_packet *packet)
{
    if (!self->has_packets)
        return true;
    if (is_in_step(self, packet))
        return true;
    if (is_newer(self, packet))
        return self->steps_by_sequence || only_strays(self, packet) || believes_newer(self, packet);
    return fits_older(self, packet, older_as_stamped(self, packet));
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

rtp_timeline tn_timeline_after(const rtp_timeline *old, int64_t now_us)
{
    ticks transit = present_transit(old);
    return (rtp_timeline){.earliness = old->earliness,
                          .has_epoch = true,
                          .epoch_us = old->has_epoch ? old->epoch_us : now_us,
                          .follows_audio = old->has_packets || old->follows_audio,
                          .earliest = old->has_packets ? timeline_end(old) : old->earliest,
                          .least_transit = {transit, transit}};
}

static void place_first(rtp_timeline *self, timeline_packet *packet)
{
    if (self->follows_audio) {
        packet->start = max_i64(self->earliest, by_arrival(self, packet));
    } else {
        packet->start = 0;
        self->earliest = -LONGEST_UNTIMED_PAUSE;
        self->least_transit[0] = self->least_transit[1] = packet->arrival;
    }
    self->has_packets = true;
    self->newest = *packet;
}

/* Returns whether the timestamp was in step all the same. */
static bool place_stray(rtp_timeline *self, timeline_packet *packet)
{
    packet->start = if_unbroken(self, packet);
    ticks lead = as_stamped(self, packet) - packet->start;
    bool holds = distance(lead, self->lead) <= ROUNDING;
    self->straying_for = holds ? self->straying_for - packet->duration : STRAYING_MEMORY;
    /* A wall clock drifts from the audio's, so the lead leaks away. It leaks far faster from above,
     * which keeps the furthest ahead of the timestamps near 0. */
    self->lead = lead > 0 ? max_i64(lead - packet->duration / 100, 0)
                          : min_i64(lead + packet->duration / 2000, 0);
    if (self->straying_for <= 0)
        self->lead = 0;
    return holds;
}

static void place_by_timestamp(rtp_timeline *self, timeline_packet *packet)
{
    packet->start = as_stamped(self, packet);
    if (packet->start <= timeline_end(self) + ROUNDING)
        packet->start = timeline_end(self);
    if (self->straying_for > 0) {
        self->before_jump = self->newest;
        self->after_jump = *packet;
    }
    self->bad_step = 0;
    self->steps_by_sequence = false;
    self->lead = 0;
}

static void place_after_jump(rtp_timeline *self, timeline_packet *packet)
{
    int32_t step = timestamp_step(packet->timestamp, self->newest.timestamp) /
                   sequence_step(packet->sequence, self->newest.sequence);
    self->steps_by_sequence = step != 0 && step == self->bad_step;
    self->bad_step = step;
    ticks paced = by_sequence(self, packet);
    ticks arrived = packet->arrival - present_transit(self);
    bool paused = !self->steps_by_sequence && arrived > paced + CLEAR_PAUSE;
    bool goes_by_arrival = paused || skips_without_waiting(self, packet);
    packet->start = goes_by_arrival ? max_i64(arrived, timeline_end(self)) : paced;
    self->before_jump = self->newest;
    self->after_jump = *packet;
    self->lead = 0;
}

bool tn_timeline_place(rtp_timeline *self, timeline_packet *packet)
{
    if (!self->has_packets) {
        place_first(self, packet);
        return true;
    }
    if (!is_newer(self, packet)) {
        packet->start = place_older(self, packet);
        return true;
    }
    bool believed = false;
    bool follows_exactly = is_in_step(self, packet);
    if (!follows_exactly && only_strays(self, packet)) {
        believed = place_stray(self, packet);
    } else if (follows_exactly || believes_newer(self, packet)) {
        believed = true;
        place_by_timestamp(self, packet);
    } else {
        place_after_jump(self, packet);
    }
    track_transit(self, packet, packet->start <= by_sequence(self, packet));
    self->newest = *packet;
    return believed;
}
