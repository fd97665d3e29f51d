#include "playout/overflow.h"

static ticks gap_to_fill(const queued_frame *frame, ticks previous_end)
{
    return frame->flags & FRAME_AFTER_CUT ? 0 : max_i64(frame->start - previous_end, 0);
}

/* What will be played between `position` and the newest frame, less any gaps beyond our reach. */
static ticks time_to_newest(const jitter_buffer *buffer, ticks position)
{
    ticks time = buffer->held - buffer->last->duration;
    const queued_frame *frame = buffer->first;
    for (size_t i = 0; frame && i < MAX_FRAMES_PER_PULL; i++, frame = frame->next) {
        time += gap_to_fill(frame, position);
        position = frame_end(frame);
    }
    return time;
}

static ticks cut_gaps(const jitter_buffer *buffer, ticks position, ticks surplus)
{
    queued_frame *frame = buffer->first;
    for (size_t i = 0; frame && surplus > 0 && i < MAX_FRAMES_PER_PULL; i++, frame = frame->next) {
        ticks gap = gap_to_fill(frame, position);
        if (gap > 0)
            frame->flags |= FRAME_AFTER_CUT;
        surplus -= gap;
        position = frame_end(frame);
    }
    return surplus;
}

static bool seems_quiet(const frame_intake *self, const queued_frame *frame)
{
    payload_format format = format_of_frame(self->custom, frame);
    return tn_payload_seems_quiet(&format, frame_payload(frame));
}

static ticks cut_frames(frame_intake *self, ticks surplus, bool only_quiet)
{
    queued_frame *previous = NULL;
    queued_frame *frame = self->buffer.first;
    for (size_t i = 0; surplus > 0 && frame->next && i < MAX_FRAMES_PER_PULL; i++) {
        queued_frame *next = frame->next;
        if (only_quiet && !seems_quiet(self, frame)) {
            previous = frame;
        } else {
            surplus -= frame->duration;
            next->flags |= FRAME_AFTER_CUT;
            tn_intake_finish(self, tn_buffer_remove_after(&self->buffer, previous),
                             TENUTO_FATE_OVERFLOWED);
        }
        frame = next;
    }
    return surplus;
}

void tn_overflow_enforce(frame_intake *self, ticks limit, ticks position, ticks ahead)
{
    tn_intake_drop_stale(self, limit);
    const queued_frame *newest = self->buffer.last;
    if (!newest)
        return;
    ticks allowed = limit - ahead;
    position = min_i64(position, self->buffer.first->start);
    if (newest->start - position <= allowed)
        return;
    ticks surplus = time_to_newest(&self->buffer, position) - allowed;
    surplus = cut_gaps(&self->buffer, position, surplus);
    surplus = cut_frames(self, surplus, true);
    cut_frames(self, surplus, false);
}
