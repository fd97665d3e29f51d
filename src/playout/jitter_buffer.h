/* Coded frames in order of their start, linked through their own slots. Audio side. */
#ifndef PLAYOUT_JITTER_BUFFER_H
#define PLAYOUT_JITTER_BUFFER_H

#include "playout/frame.h"

/* Bounds each thing that one pull does under a flood. At 10 ms a pull it is 500 times the usual
 * rate. */
enum { MAX_FRAMES_PER_PULL = 256 };

typedef struct {
    queued_frame *first;
    queued_frame *last;
    queued_frame *finger; /* Where the last search ended; the next is often near. */
    ticks held;           /* The sum of the durations. */
} jitter_buffer;

/* Looks for the place of a frame that begins at `start`, passing at most `*steps` frames, and takes
 * those from `*steps`. Returns whether it found it. If not, the next search goes on from there. */
bool tn_buffer_seek(jitter_buffer *buffer, ticks start, size_t *steps);

/* Follows a seek that found its place. Returns NULL, or the worse of two frames that start
 * together, which is then the caller's. */
queued_frame *tn_buffer_insert(jitter_buffer *buffer, queued_frame *frame);

/* Takes out the frame after `previous`, or the first if that is NULL. It must exist. */
queued_frame *tn_buffer_remove_after(jitter_buffer *buffer, queued_frame *previous);

/* Frames that are out of the buffer, in the order added. Starts as zeros. */
typedef struct {
    queued_frame *first;
    queued_frame *last;
} frame_list;

/* Adds the run of frames from `first` to `last`. */
static inline void frame_list_add(frame_list *list, queued_frame *first, queued_frame *last)
{
    *(list->first ? &list->last->next : &list->first) = first;
    list->last = last;
    last->next = NULL;
}

/* NULL when it is empty. */
static inline queued_frame *frame_list_take(frame_list *list)
{
    queued_frame *frame = list->first;
    if (frame)
        list->first = frame->next;
    return frame;
}

#endif
