#include "playout/intake.h"

/* Bounds the work of one pull under a flood. At 10 ms a pull it is 500 times the usual rate. */
enum { MAX_FRAMES_PER_PULL = 256 };

/* A packet that made its pull by less than this is counted as having missed it. So drift raises
 * the target before it costs a packet. */
#define CLOSE_CALL MS(2)

static void trace_packet(frame_intake *self, const queued_frame *frame, tenuto_fate fate)
{
    int64_t age_us = frame_age_us(frame, self->now_us);
    ticks transit = self->clock - ticks_from_us(age_us) - frame->start;
    ticks lateness = max_i64(transit - self->estimator.fastest, 0);
    tn_meter_trace(self->meter, (tenuto_event){.kind = TENUTO_EVENT_PACKET,
                                               .time_us = self->now_us - age_us,
                                               .sequence = frame->sequence,
                                               .fate = fate,
                                               .delay_ms = (float)ticks_to_ms(lateness)});
}

void tn_intake_finish(frame_intake *self, queued_frame *frame, tenuto_fate fate)
{
    bool played = fate == TENUTO_FATE_PLAYED || fate == TENUTO_FATE_REPAIRED;
    /* A spare copy that goes unused is no loss to anyone. */
    bool matters = played || frame->origin <= ORIGIN_RESEND;
    if (played)
        shared_add(&self->meter->played_from[frame->origin], 1);
    if (matters && (frame->flags & FRAME_OPENS_PACKET)) {
        if (!played)
            shared_add(fate == TENUTO_FATE_LATE ? &self->meter->late : &self->meter->overflowed, 1);
        if (self->meter->is_tracing)
            trace_packet(self, frame, fate);
    }
    tn_supply_send_back(self->supply, frame);
}

/* Transit is by the output clock at this pull, since a packet is of no use between pulls. Uneven
 * callbacks and a drifting sound card thus count as the network's doing, as they should. */
static void measure(frame_intake *self, const queued_frame *frame)
{
    ticks transit = self->clock - frame->start;
    ticks waited = min_i64(ticks_from_us(frame_age_us(frame, self->now_us)), self->pull_length);
    ticks guard = waited < CLOSE_CALL ? max_i64(self->pull_length, CLOSE_CALL) : 0;
    if (frame->flags & FRAME_ON_PACE) {
        if (self->estimator.recent_count == 0)
            tn_estimator_expect_pulls_of(&self->estimator, self->pull_length);
        ticks covered = clamp_i64(frame_end(frame) - self->newest_end, frame->duration, MS(120));
        tn_estimator_add_packet(&self->estimator, transit + guard, waited + guard, covered);
        self->newest_end = frame_end(frame);
    } else if (frame->flags & FRAME_STRAGGLER) {
        tn_estimator_add_straggler(&self->estimator, transit + guard, frame->duration);
    }
}

static bool was_flushed(const frame_intake *self, const queued_frame *frame)
{
    return (int8_t)(frame->flush_count - self->flush_count) < 0;
}

static void admit(frame_intake *self, queued_frame *frame, ticks played_until)
{
    if (was_flushed(self, frame)) {
        tn_intake_finish(self, frame, TENUTO_FATE_OVERFLOWED);
        return;
    }
    measure(self, frame);
    if (frame->origin == ORIGIN_FORECAST || frame_end(frame) <= played_until) {
        tn_intake_finish(self, frame, TENUTO_FATE_LATE);
        return;
    }
    queued_frame *spare = tn_buffer_insert(&self->buffer, frame);
    if (spare)
        tn_supply_send_back(self->supply, spare);
}

void tn_intake_collect(frame_intake *self, ticks played_until)
{
    ticks taken_in = 0;
    for (size_t i = 0; i < MAX_FRAMES_PER_PULL; i++) {
        queued_frame *frame = supply_receive(self->supply);
        if (!frame)
            break;
        taken_in += frame->duration;
        admit(self, frame, played_until);
    }
    /* In this order, so that a reader may count a frame twice but never miss it. */
    shared_add(&self->meter->buffered, taken_in);
    shared_add(&self->meter->taken_in, taken_in);
}

static ticks gap_to_fill(const queued_frame *frame, ticks previous_end)
{
    return frame->flags & FRAME_AFTER_CUT ? 0 : max_i64(frame->start - previous_end, 0);
}

/* What will be played between `position` and the newest frame. */
static ticks time_to_newest(const jitter_buffer *buffer, ticks position)
{
    ticks time = buffer->held - buffer->last->duration;
    for (const queued_frame *frame = buffer->first; frame; frame = frame->next) {
        time += gap_to_fill(frame, position);
        position = frame_end(frame);
    }
    return time;
}

static ticks cut_gaps(const jitter_buffer *buffer, ticks position, ticks surplus)
{
    for (queued_frame *frame = buffer->first; frame && surplus > 0; frame = frame->next) {
        ticks gap = gap_to_fill(frame, position);
        if (gap > 0)
            frame->flags |= FRAME_AFTER_CUT;
        surplus -= gap;
        position = frame_end(frame);
    }
    return surplus;
}

static ticks cut_frames(frame_intake *self, ticks surplus, bool only_quiet)
{
    queued_frame *previous = NULL;
    queued_frame *frame = self->buffer.first;
    while (surplus > 0 && frame->next) {
        queued_frame *next = frame->next;
        if (only_quiet && !tn_payload_seems_quiet(&self->payloads->formats[frame->format],
                                                  frame_payload(frame))) {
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

/* These waited while nobody pulled. */
static void cut_stale_frames(frame_intake *self, ticks limit)
{
    jitter_buffer *buffer = &self->buffer;
    while (buffer->first && ticks_from_us(frame_age_us(buffer->first, self->now_us)) > limit) {
        tn_intake_finish(self, tn_buffer_remove_after(buffer, NULL), TENUTO_FATE_OVERFLOWED);
        if (buffer->first)
            buffer->first->flags |= FRAME_AFTER_CUT;
    }
}

void tn_intake_enforce_limit(frame_intake *self, ticks limit, ticks position, ticks ahead)
{
    cut_stale_frames(self, limit);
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

void tn_intake_flush(frame_intake *self, uint8_t count)
{
    self->flush_count = count;
    /* A frame pushed just after the flush may have been collected before it was noticed. */
    while (self->buffer.first && was_flushed(self, self->buffer.first))
        tn_intake_finish(self, tn_buffer_remove_after(&self->buffer, NULL), TENUTO_FATE_OVERFLOWED);
    tn_estimator_rebase(&self->estimator);
}
