#include "playout/jitter_buffer.h"

/* The last frame that starts before `start`, or NULL. */
static queued_frame *find_previous(jitter_buffer *buffer, ticks start)
{
    if (!buffer->last || buffer->last->start < start)
        return buffer->last;
    queued_frame *previous = buffer->finger;
    if (previous && previous->start >= start)
        previous = NULL;
    for (queued_frame *frame = previous ? previous->next : buffer->first; frame->start < start;
         frame = frame->next)
        previous = frame;
    buffer->finger = previous;
    return previous;
}

queued_frame *tn_buffer_insert(jitter_buffer *buffer, queued_frame *frame)
{
    queued_frame *previous = find_previous(buffer, frame->start);
    queued_frame **link = previous ? &previous->next : &buffer->first;
    queued_frame *displaced = NULL;
    if (*link && (*link)->start == frame->start) {
        if ((*link)->origin <= frame->origin)
            return frame;
        displaced = tn_buffer_remove_after(buffer, previous);
    }
    frame->next = *link;
    *link = frame;
    if (!frame->next)
        buffer->last = frame;
    buffer->held += frame->duration;
    return displaced;
}

queued_frame *tn_buffer_remove_after(jitter_buffer *buffer, queued_frame *previous)
{
    queued_frame **link = previous ? &previous->next : &buffer->first;
    queued_frame *frame = *link;
    *link = frame->next;
    if (buffer->last == frame)
        buffer->last = previous;
    if (buffer->finger == frame)
        buffer->finger = previous;
    buffer->held -= frame->duration;
    return frame;
}
