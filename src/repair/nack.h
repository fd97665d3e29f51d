/* Decides which missing packets to ask for, and when. */
#ifndef REPAIR_NACK_H
#define REPAIR_NACK_H

#include "repair/coverage.h"
#include "rtp/rtcp.h"

typedef struct {
    time_span span;
    int64_t first_asked_us;
    int64_t next_turn_us;
    uint16_t sequence;
    uint8_t times_asked;
    bool is_given_up; /* Then `next_turn_us` is when the resend would have come. */
} missing_packet;

typedef struct {
    missing_packet *missing; /* Up to RTCP_MAX_NACKED, oldest first. */
    size_t count;
    int64_t round_trip_us; /* 0 until measured. */
    bool round_trip_is_from_rtcp;
} nack_tracker;

typedef struct {
    uint16_t *asked; /* Room for RTCP_MAX_NACKED. */
    size_t asked_count;
    /* Audio that is still missing, and that a resend would have brought by now had there been time
     * to ask. The delay estimator weighs these. */
    time_span forgone[RTCP_MAX_NACKED];
    size_t forgone_count;
} nack_round;

void tn_nack_add_missing(nack_tracker *self, uint16_t sequence, time_span span, int64_t now_us);

/* Stops waiting for a packet that has come. Returns whether it had been asked for. */
bool tn_nack_settle(nack_tracker *self, uint16_t sequence, int64_t now_us);

void tn_nack_set_round_trip(nack_tracker *self, int64_t round_trip_us, bool from_rtcp);

/* Audio is needed at `deadline_us` plus its start. */
void tn_nack_run(nack_tracker *self, const audio_coverage *coverage, int64_t deadline_us,
                 int64_t now_us, nack_round *round);

#endif
