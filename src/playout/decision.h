/* How to reach the target delay, as pure functions of a snapshot. docs/playout.md explains them. */
#ifndef PLAYOUT_DECISION_H
#define PLAYOUT_DECISION_H

#include "playout/profile.h"

/* There is decoded audio to play. */
typedef struct {
    ticks excess; /* The delay less the target. */
    ticks quiet_for;
    ticks splice_debt; /* What the splice rate has asked for and not yet had. */
    ticks quiet_ahead; /* Measured only if tn_decide_needs_lookahead says so. */
} stretch_snapshot;

typedef enum {
    STRETCH_NONE,
    STRETCH_SHORTEN_PAUSE,
    STRETCH_LENGTHEN_PAUSE,
    STRETCH_ACCELERATE,
    STRETCH_SLOW
} stretch_kind;

typedef struct {
    stretch_kind kind;
    ticks most;
    float min_similarity;
} stretch_order;

/* At this debt any splice will do. */
#define MAX_SPLICE_DEBT MS(40)

/* How far a slow sender may bring the delay under its target while a pause is awaited. */
#define SLOW_SENDER_BAND MS(10)

/* The time to splice in or out for each unit played, so that `excess` is gone by the deadline. */
double tn_decide_splice_rate(const playout_profile *profile, ticks excess, ticks off_target_for);

/* `rate`, or more where a slow sender would use up the margin before that deadline. */
double tn_decide_keeping_up(double rate, ticks excess, double slowness);

bool tn_decide_needs_lookahead(const playout_profile *profile, const stretch_snapshot *now);

stretch_order tn_decide_stretch(const playout_profile *profile, const stretch_snapshot *now);

/* The playback speed, very near 1, that works off `excess` without a splice. */
double tn_decide_speed(ticks excess);

#endif
