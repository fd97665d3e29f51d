/* Coded frames in order of their start, linked through their own slots. Audio side. */
#ifndef PLAYOUT_JITTER_BUFFER_H
#define PLAYOUT_JITTER_BUFFER_H

#include "playout/frame.h"

typedef struct {
    queued_frame *first;
    queued_frame *last;
    queued_frame *finger; /* Where the last out-of-order frame went; the next is often near. */
    ticks held;           /* The sum of the durations. */
} jitter_buffer;

/* Returns NULL, or the worse of two frames that start together, which is then the caller's. */
queued_frame *tn_buffer_insert(jitter_buffer *buffer, queued_frame *frame);

/* Takes out the frame after `previous`, or the first if that is NULL. It must exist. */
queued_frame *tn_buffer_remove_after(jitter_buffer *buffer, queued_frame *previous);

#endif
