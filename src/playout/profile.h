/* How each tenuto_profile trades delay against smoothness. docs/playout.md gives the reasons. */
#ifndef PLAYOUT_PROFILE_H
#define PLAYOUT_PROFILE_H

#include "playout/pacing.h"
#include "tenuto/tenuto.h"

typedef struct {
    float delay_price;  /* What 1 ms of delay costs, where 1 ms of a recent stall costs 1. */
    ticks least_margin; /* Kept even on a perfect network. */
    ticks pause_band;   /* An error smaller than this is left alone, even in a pause. */
    ticks speech_band;  /* An error smaller than this is never worth a splice. */
    ticks deadline;     /* A larger one should be gone after this long. */
    bool follows_drift; /* Small errors are resampled away. */
    const pacing_policy *pacing;
} playout_profile;

playout_profile tn_profile(tenuto_profile profile);

#endif
