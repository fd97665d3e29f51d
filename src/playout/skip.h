/* The step for audio that nobody will hear: frames go by at their time, undecoded. */
#ifndef PLAYOUT_SKIP_H
#define PLAYOUT_SKIP_H

#include "playout/player.h"

/* What Opus needs to find its place (RFC 7845, 4.6). */
#define PRE_ROLL MS(80)

/* For a tape with nothing ahead. The cue's `skip` is then silence. */
void tn_skip(player *self, const step_cue *cue, step_report *report);

/* Shows the decoder the last frames that were skipped, if they lead up to `next`, and gives them
 * back. It then decodes `next` as if it had missed nothing. `next` may be NULL. */
void tn_skip_catch_up(player *self, const queued_frame *next, step_report *report);

/* The loudest level stated for the audio that is playing or due in the next `length`, as a frame's.
 */
uint8_t tn_level_due(const player *self, ticks clock, ticks target, ticks length);

#endif
