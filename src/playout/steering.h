/* The second half of a step: moves the delay towards the target, if this is a good moment. */
#ifndef PLAYOUT_STEERING_H
#define PLAYOUT_STEERING_H

#include "playout/player.h"

tenuto_operation tn_steer(player *self, const step_cue *cue, step_report *report);

#endif
