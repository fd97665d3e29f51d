/* The first half of a step: what goes on the tape next, a frame or fill. */
#ifndef PLAYOUT_REFILL_H
#define PLAYOUT_REFILL_H

#include "playout/player.h"

/* For a tape with nothing ahead. */
tenuto_operation tn_refill(player *self, const step_cue *cue, step_report *report);

/* Decodes early, until `ahead` is on the tape, but only frames that follow on exactly. */
void tn_refill_ahead(player *self, ticks ahead, step_report *report);

#endif
