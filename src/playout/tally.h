/* Turns what playout does into statistics and trace events. */
#ifndef PLAYOUT_TALLY_H
#define PLAYOUT_TALLY_H

#include "playout/playout.h"

/* `frame` will be heard after `ahead` more of other audio. */
void tn_tally_frame(playout *self, const queued_frame *frame, ticks ahead);

/* `duration` of fill was made. */
void tn_tally_fill(playout *self, ticks duration);

/* `frame` is about to follow the last one played, after a gap or none. */
void tn_tally_gap_end(playout *self, const queued_frame *frame, bool was_pause);

void tn_tally_step(playout *self, tenuto_operation operation, float power, ticks duration);

#endif
