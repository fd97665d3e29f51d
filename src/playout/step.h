/* Makes the audio, one step at a time. A step says what it did, and counts nothing.
 *
 *   step.c -> steering.c -> refill.c -> skip.c -> player.c */
#ifndef PLAYOUT_STEP_H
#define PLAYOUT_STEP_H

#include "playout/player.h"

extern const step_report tn_blank_report;

/* Makes `ready` more than zero, unless it `is_skipping` afterwards. `report` starts as zeros. */
void tn_step(player *self, const step_cue *cue, step_report *report);

#endif
