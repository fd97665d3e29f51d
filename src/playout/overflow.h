/* What is given up when more audio waits than the maximum delay allows. */
#ifndef PLAYOUT_OVERFLOW_H
#define PLAYOUT_OVERFLOW_H

#include "playout/intake.h"

/* Drops the least that lets no frame wait over `limit`, given that playout has reached `position`
 * with `ahead` still to play: gaps first, then quiet frames, then the oldest. It looks only at the
 * oldest MAX_FRAMES_PER_PULL frames, and the next pull goes on. */
void tn_overflow_enforce(frame_intake *self, ticks limit, ticks position, ticks ahead);

#endif
