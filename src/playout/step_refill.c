#include "playout/step.h"

#include "playout/decision.h"
#include "playout/tally.h"

/* Less than this is not worth a fill, which comes in units of twice as much. */
#define NEGLIGIBLE MS(1.25)

static void drop_late_frames(playout *self)
{
    jitter_buffer *buffer = &self->intake.buffer;
    /* A frame that the last one all but covered is as good as late. */
    while (self->position.has_begun && buffer->first &&
           buffer->first->start < self->position.next &&
           frame_end(buffer->first) < self->position.next + NEGLIGIBLE)
        tn_intake_finish(&self->intake, tn_buffer_remove_after(buffer, NULL), TENUTO_FATE_LATE);
}

void tn_step_play_first_frame(playout *self, frame_join join)
{
    queued_frame *frame = tn_buffer_remove_after(&self->intake.buffer, NULL);
    uint16_t clock_ticks = self->intake.payloads->formats[frame->format].clock_ticks;
    tn_tally_frame(self, frame, ahead_of(self) + join.bridge);
    tn_renderer_add_frame(&self->renderer, frame, join);
    self->position = (playout_position){.has_begun = true,
                                        .next = frame_end(frame),
                                        .in_pause = frame->flags & FRAME_STARTS_PAUSE,
                                        .sequence = frame->sequence,
                                        .ssrc = frame->ssrc,
                                        .end_timestamp = frame->timestamp +
                                                         (uint32_t)(frame->duration / clock_ticks),
                                        .clock_ticks = clock_ticks};
    tn_intake_finish(&self->intake, frame,
                     frame->origin == ORIGIN_PRIMARY ? TENUTO_FATE_PLAYED : TENUTO_FATE_REPAIRED);
}

static tenuto_operation fill(playout *self, ticks duration)
{
    tn_renderer_add_fill(&self->renderer, min_i64(duration, STEP));
    self->ready = tape_ahead(&self->renderer.tape);
    self->position.filled += ahead_of(self);
    self->off_target_for = 0;
    if (!self->position.has_begun)
        return TENUTO_OPERATION_IDLE;
    tn_tally_fill(self, ahead_of(self));
    return self->position.in_pause ? TENUTO_OPERATION_COMFORT_NOISE : TENUTO_OPERATION_CONCEAL;
}

static gap_snapshot view_gap(const playout *self, const queued_frame *frame)
{
    const playout_position *position = &self->position;
    gap_snapshot now = {.excess = self->clock - frame->start - self->target, .is_pause = true};
    if (self->profile.plays_everything)
        now.excess = ticks_from_us(frame_age_us(frame, self->intake.now_us)) -
                     max_i64(self->min_delay, self->profile.least_margin);
    if (!position->has_begun)
        return now;
    now.gap = frame->flags & FRAME_AFTER_CUT ? 0 : max_i64(frame->start - position->next, 0);
    now.filled = position->filled;
    bool none_missing =
        (frame->flags & FRAME_ENDS_PAUSE) ||
        (frame->sequence == (uint16_t)(position->sequence + 1) && frame->origin != ORIGIN_OPUS_FEC);
    now.is_pause = now.gap > 0 ? position->in_pause || none_missing
                               : position->in_pause && position->filled > 0;
    return now;
}

/* A new rate needs a new tape, so the old sound fades out first. Returns whether it has. */
static bool change_rate(playout *self, uint32_t rate_hz)
{
    if (self->renderer.concealer.kind != FILL_SILENCE) {
        tn_renderer_fade_out(&self->renderer);
        self->ready = tape_ahead(&self->renderer.tape);
        self->position.filled += ahead_of(self);
        return false;
    }
    tn_tape_restart(&self->renderer.tape, rate_hz);
    tn_resampler_restart(&self->resampler, rate_hz);
    return true;
}

tenuto_operation tn_step_refill(playout *self)
{
    drop_late_frames(self);
    const queued_frame *frame = self->intake.buffer.first;
    if (!frame)
        return fill(self, STEP);
    gap_snapshot now = view_gap(self, frame);
    ticks wait = tn_decide_wait(&self->profile, &now);
    frame_join join = {0};
    self->position.in_pause |= now.is_pause && wait >= NEGLIGIBLE;
    if (wait >= NEGLIGIBLE) {
        if (now.is_pause || !tn_renderer_can_bridge(&self->renderer, frame, wait))
            return fill(self, wait);
        join.bridge = wait;
        tn_tally_fill(self, wait);
    }
    uint32_t rate_hz = tn_renderer_rate_for(&self->renderer, frame);
    if (rate_hz != self->renderer.tape.format.rate_hz && !change_rate(self, rate_hz))
        return TENUTO_OPERATION_MERGE;

    if (self->position.has_begun) {
        join.overlap = max_i64(self->position.next - frame->start, 0);
        join.lost = now.is_pause ? 0 : frame->start - self->position.next;
        join.is_cut = frame->start > self->position.next;
        tn_tally_gap_end(self, frame, now.is_pause);
    }
    bool merges = self->position.has_begun && (self->position.filled > 0 || join.is_cut);
    tn_step_play_first_frame(self, join);
    if (now.is_pause && self->position.in_pause)
        return TENUTO_OPERATION_COMFORT_NOISE;
    return merges ? TENUTO_OPERATION_MERGE : TENUTO_OPERATION_NORMAL;
}
