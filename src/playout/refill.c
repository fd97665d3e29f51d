#include "playout/refill.h"

#include "playout/skip.h"

static void drop_late_frames(player *self, step_report *report)
{
    jitter_buffer *buffer = self->buffer;
    /* A frame that the last one all but covered is as good as late. */
    while (self->position.has_begun && buffer->first &&
           buffer->first->start < self->position.next &&
           frame_end(buffer->first) < self->position.next + NEGLIGIBLE) {
        queued_frame *frame = tn_buffer_remove_after(buffer, NULL);
        frame_list_add(&report->late, frame, frame);
    }
}

static void play_first_frame(player *self, const payload_format *format, frame_join join,
                             step_report *report)
{
    queued_frame *frame = tn_buffer_remove_after(self->buffer, NULL);
    if (!report->played.first)
        report->played_after = player_ahead(self) + join.bridge;
    frame_list_add(&report->played, frame, frame);
    tn_player_move_past(self, frame, format);
    tn_skip_catch_up(self, frame, report);
    if (!tn_renderer_add_frame(&self->renderer, frame, format, join))
        report->undecodable += frame->duration;
}

/* The timeline closes gaps that it does not believe, so neighbours on it may be strangers. */
static bool follows_on(const playout_position *position, const queued_frame *frame)
{
    return frame->start == position->next && frame->source == position->source &&
           (frame->timestamp == position->end_timestamp ||
            (uint16_t)(frame->sequence - position->sequence) <= 1);
}

void tn_refill_ahead(player *self, ticks ahead, step_report *report)
{
    const renderer *sound = &self->renderer;
    while (player_ahead(self) < ahead && !renderer_is_filling(sound)) {
        const queued_frame *frame = self->buffer->first;
        if (!frame || !follows_on(&self->position, frame) || (frame->flags & FRAME_STARTS_PAUSE))
            return;
        payload_format format = format_of_frame(self->custom, frame);
        ticks room =
            tn_renderer_room_for(sound, frame, decoder_channels_for(&sound->decoder, &format));
        if (player_ahead(self) + room > MS(RENDERER_TAPE_MS) ||
            !decoder_goes_on_with(&sound->decoder, &format) ||
            tn_renderer_rate_for(sound, &format) != sound->tape.format.rate_hz)
            return;
        play_first_frame(self, &format, (frame_join){0}, report);
    }
}

static void report_fill(const player *self, ticks duration, step_report *report)
{
    report->filled = duration;
    report->fill_is_pause = self->position.in_pause;
    report->fill_follows_quiet = self->activity.quiet_for > 0;
    report->fill_has_faded = tn_concealer_has_faded(&self->renderer.concealer);
}

static tenuto_operation fill(player *self, ticks duration, step_report *report)
{
    tn_renderer_add_fill(&self->renderer, min_i64(duration, STEP));
    self->ready = tape_ahead(&self->renderer.tape);
    self->position.filled += player_ahead(self);
    self->off_target_for = 0;
    if (!self->position.has_begun || self->position.filled > LONG_LOSS)
        tn_skip_catch_up(self, NULL, report);
    if (!self->position.has_begun)
        return TENUTO_OPERATION_IDLE;
    report_fill(self, player_ahead(self), report);
    return self->position.in_pause ? TENUTO_OPERATION_COMFORT_NOISE : TENUTO_OPERATION_CONCEAL;
}

static gap_snapshot view_gap(const player *self, const step_cue *cue, const queued_frame *frame)
{
    const playout_position *position = &self->position;
    ticks age = ticks_from_us(frame_age_us(frame, cue->now_us));
    gap_snapshot now = {.age = age,
                        .excess = cue->clock - frame->start - cue->target,
                        .waited = age - cue->least_wait,
                        .band = 2 * self->profile->speech_band,
                        .is_pause = true};
    if (!position->has_begun)
        return now;
    now.gap = frame->flags & FRAME_AFTER_CUT ? 0 : max_i64(frame->start - position->next, 0);
    /* A repair may have come long after its original was sent. */
    now.idle =
        position->was_repaired ? now.gap : ticks_from_us(frame->arrival_us - position->arrival_us);
    now.filled = position->filled;
    now.held = self->buffer->held;
    now.was_announced = position->announced_pause;
    now.is_new_source = frame->source != position->source;
    bool none_missing =
        (frame->flags & FRAME_ENDS_PAUSE) ||
        (frame->sequence == (uint16_t)(position->sequence + 1) && frame->origin != ORIGIN_OPUS_FEC);
    now.is_pause = now.gap > 0 ? position->in_pause || none_missing
                               : position->in_pause && position->filled > 0;
    return now;
}

/* A new rate needs a new tape, so the old sound fades out first. Returns whether it has. */
static bool change_rate(player *self, uint32_t rate_hz, step_report *report)
{
    if (self->renderer.concealer.kind != FILL_SILENCE) {
        tn_renderer_fade_out(&self->renderer);
        self->ready = tape_ahead(&self->renderer.tape);
        self->position.filled += player_ahead(self);
        return false;
    }
    tn_tape_restart(&self->renderer.tape, rate_hz);
    report->changed_rate = true;
    return true;
}

static void end_gap(const player *self, const queued_frame *frame, bool is_pause, frame_join *join,
                    step_report *report)
{
    ticks gap = frame->start - self->position.next;
    join->overlap = max_i64(-gap, 0);
    join->lost = is_pause ? 0 : gap;
    join->is_cut = gap >= 0 && !follows_on(&self->position, frame);
    report->gap = (gap_ending){.was_pause = is_pause,
                               .length = frame->flags & FRAME_AFTER_CUT ? 0 : gap,
                               .sequence = self->position.sequence,
                               .next_sequence = frame->sequence};
}

tenuto_operation tn_refill(player *self, const step_cue *cue, step_report *report)
{
    drop_late_frames(self, report);
    const queued_frame *frame = self->buffer->first;
    if (!frame)
        return fill(self, STEP, report);
    payload_format format = format_of_frame(self->custom, frame);
    gap_snapshot now = view_gap(self, cue, frame);
    ticks wait = self->profile->pacing->decide_wait(&now);
    frame_join join = {0};
    self->position.in_pause |= now.is_pause && wait >= NEGLIGIBLE;
    if (wait >= NEGLIGIBLE) {
        if (now.is_pause || !tn_renderer_can_bridge(&self->renderer, frame, &format, wait))
            return fill(self, wait, report);
        join.bridge = wait;
        report_fill(self, wait, report);
    }
    uint32_t rate_hz = tn_renderer_rate_for(&self->renderer, &format);
    if (rate_hz != self->renderer.tape.format.rate_hz && !change_rate(self, rate_hz, report))
        return TENUTO_OPERATION_MERGE;

    if (self->position.has_begun)
        end_gap(self, frame, now.is_pause, &join, report);
    bool merges = self->position.has_begun && (self->position.filled > 0 || join.is_cut);
    play_first_frame(self, &format, join, report);
    if (now.is_pause && self->position.in_pause)
        return TENUTO_OPERATION_COMFORT_NOISE;
    return merges ? TENUTO_OPERATION_MERGE : TENUTO_OPERATION_NORMAL;
}
