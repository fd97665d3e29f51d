/* One step of playout: takes a snapshot, asks decision.h, and has the renderer or the DSP ready up
 * to STEP of audio at the tape's cursor. */
#ifndef PLAYOUT_STEP_H
#define PLAYOUT_STEP_H

#include "playout/playout.h"

#define STEP MS(10)

/* Makes `ready` more than zero. */
void tn_playout_step(playout *self);

/* step_refill.c. Puts the next frame, or fill, on a tape with nothing ahead. */
tenuto_operation tn_step_refill(playout *self);
void tn_step_play_first_frame(playout *self, frame_join join);

/* step_stretch.c. Moves the delay towards the target, if this is a good moment. */
tenuto_operation tn_step_stretch(playout *self);

#endif
