#include "playout/jitter_buffer.h"

static bool goes_last(const jitter_buffer *buffer, ticks start)
{
    return !buffer->last || buffer->last->start < start;
}

/* Leaves the finger on the last frame that starts before `start`, or NULL. */
bool tn_buffer_seek(jitter_buffer *buffer, ticks start, size_t *steps)
{
    if (goes_last(buffer, start))
        return true;
    if (buffer->finger && buffer->finger->start >= start)
        buffer->finger = NULL;
    for (queued_frame *frame = buffer->finger ? buffer->finger->next : buffer->first;
         frame->start < start; frame = frame->next) {
        if (*steps == 0)
            return false;
        --*steps;
        buffer->finger = frame;
    }
    return true;
}

queued_frame *tn_buffer_insert(jitter_buffer *buffer, queued_frame *frame)
{
    queued_frame *previous = goes_last(buffer, frame->start) ? buffer->last : buffer->finger;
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
