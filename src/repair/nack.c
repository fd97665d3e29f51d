#include "repair/nack.h"

#include <string.h>

enum {
    MAX_TIMES_ASKED = 8,
    UNMEASURED_RETRY_US = 100000,
    RETRY_SLACK_US = 5000,
    HURRIED_RETRY_US = 15000,
    UNMEASURED_PATIENCE_US = 2000000,
    /* A resend that is a little late is still played, after a moment of concealment. */
    GRACE_US = 5000,
    /* Audio this far past its time when it is first missed was lost in an outage. Its resend would
     * be of no use, and would argue for a delay as long as the outage. */
    HOPELESS_US = 200000
};

static void forget(nack_tracker *self, size_t index)
{
    self->count--;
    memmove(self->missing + index, self->missing + index + 1,
            (self->count - index) * sizeof *self->missing);
}

void tn_nack_add_missing(nack_tracker *self, uint16_t sequence, time_span span, int64_t now_us)
{
    if (self->count == RTCP_MAX_NACKED)
        forget(self, 0);
    self->missing[self->count++] =
        (missing_packet){.span = span, .next_turn_us = now_us, .sequence = sequence};
}

void tn_nack_set_round_trip(nack_tracker *self, int64_t round_trip_us, bool from_rtcp)
{
    /* A "resend" may be the original running late, so RTCP's figure is the better one. */
    if (self->round_trip_is_from_rtcp && !from_rtcp)
        return;
    if (self->round_trip_us == 0 || from_rtcp != self->round_trip_is_from_rtcp)
        self->round_trip_us = max_i64(round_trip_us, 1);
    else
        self->round_trip_us += (round_trip_us - self->round_trip_us) / 4;
    self->round_trip_is_from_rtcp = from_rtcp;
}

bool tn_nack_settle(nack_tracker *self, uint16_t sequence, int64_t now_us)
{
    for (size_t i = 0; i < self->count; i++) {
        missing_packet packet = self->missing[i];
        if (packet.sequence != sequence)
            continue;
        /* After a second request there is no telling which was answered. */
        if (packet.times_asked == 1 || (packet.times_asked > 1 && self->round_trip_us == 0))
            tn_nack_set_round_trip(self, now_us - packet.first_asked_us, false);
        forget(self, i);
        return packet.times_asked > 0;
    }
    return false;
}

/* With time to spare, wait to see whether the last request worked. Without, ask again sooner. */
static int64_t retry_interval_us(const nack_tracker *self, int64_t spare_us)
{
    if (self->round_trip_us == 0)
        return UNMEASURED_RETRY_US;
    int64_t answer_us = self->round_trip_us * 5 / 4 + RETRY_SLACK_US;
    return min_i64(answer_us, max_i64(spare_us / 3, HURRIED_RETRY_US));
}

/* Returns whether to go on waiting for `packet`. */
static bool take_turn(const nack_tracker *self, missing_packet *packet, int64_t deadline_us,
                      int64_t now_us, nack_round *round)
{
    if (packet->is_given_up || packet->times_asked == MAX_TIMES_ASKED) {
        if (packet->is_given_up && self->round_trip_us)
            round->forgone[round->forgone_count++] = packet->span;
        return false;
    }
    int64_t spare_us =
        deadline_us + ticks_to_us(packet->span.start) + GRACE_US - now_us - self->round_trip_us;
    if (packet->times_asked == 0 && spare_us + self->round_trip_us < -HOPELESS_US)
        return false;
    /* With no round trip known, one request is worth making just to time it. */
    if (spare_us < 0 && (self->round_trip_us || packet->times_asked > 0)) {
        packet->is_given_up = true;
        packet->next_turn_us =
            now_us + (self->round_trip_us ? self->round_trip_us : UNMEASURED_PATIENCE_US);
        return true;
    }
    if (packet->times_asked++ == 0)
        packet->first_asked_us = now_us;
    packet->next_turn_us = now_us + retry_interval_us(self, spare_us);
    round->asked[round->asked_count++] = packet->sequence;
    return true;
}

void tn_nack_run(nack_tracker *self, const audio_coverage *coverage, int64_t deadline_us,
                 int64_t now_us, nack_round *round)
{
    size_t kept = 0;
    for (size_t i = 0; i < self->count; i++) {
        missing_packet *packet = &self->missing[i];
        if (now_us < packet->next_turn_us || (tn_coverage_lacks(coverage, packet->span) &&
                                              take_turn(self, packet, deadline_us, now_us, round)))
            self->missing[kept++] = *packet;
    }
    self->count = kept;
}
