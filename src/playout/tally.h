/* Turns what the steps report into statistics and trace events. It reads them, and changes nothing
 * that can be heard. */
#ifndef PLAYOUT_TALLY_H
#define PLAYOUT_TALLY_H

#include "playout/meter.h"
#include "playout/player.h"

/* The fill of the gap in progress, which may yet turn out to be a pause. */
typedef struct {
    ticks undecided;
    ticks concealed;
    ticks concealed_silently;
} gap_account;

typedef struct {
    playout_meter *meter;
    gap_account gap;
} playout_tally;

/* When a step was made. The delays count from the fastest packets. */
typedef struct {
    int64_t pull_us;
    ticks into_pull;
    ticks delay;
    ticks target;
    ticks needed; /* The target before the caller's limits. */
    bool sender_has_stopped;
} tally_moment;

void tn_tally_step(playout_tally *self, const step_report *report, const tally_moment *moment);

/* For a step that decoded nothing. */
void tn_tally_skip(playout_tally *self);

#endif
