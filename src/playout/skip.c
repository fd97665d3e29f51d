#include "playout/skip.h"

static void trim_pre_roll(player *self, ticks kept_after, step_report *report)
{
    while (self->pre_roll.first && frame_end(self->pre_roll.first) <= kept_after) {
        queued_frame *frame = frame_list_take(&self->pre_roll);
        frame_list_add(&report->skipped, frame, frame);
    }
}

/* Moves the position to `until`, which is within `frame` or its end. */
static void move_into(player *self, const queued_frame *frame, ticks until)
{
    playout_position *position = &self->position;
    if (!position->has_begun || position->next <= frame->start || self->skipped_frame != frame) {
        payload_format format = format_of_frame(self->custom, frame);
        tn_player_move_past(self, frame, &format);
        self->skipped_frame = frame;
        self->skipped_has_state = format.spec->decoder.reset != NULL;
    }
    int32_t clocks = (int32_t)(until - position->next) / position->clock_ticks;
    position->next += (ticks)clocks * position->clock_ticks;
    position->end_timestamp += (uint32_t)clocks;
    position->filled = 0;
}

static void pass_first_frame(player *self, step_report *report)
{
    queued_frame *frame = tn_buffer_remove_after(self->buffer, NULL);
    move_into(self, frame, frame_end(frame));
    self->skipped_frame = NULL;
    frame_list_add(self->skipped_has_state ? &self->pre_roll : &report->skipped, frame, frame);
}

static bool is_over(const queued_frame *frame, ticks now)
{
    return frame && frame->start < now && frame_end(frame) < now + NEGLIGIBLE;
}

static void begin_skipping(player *self)
{
    tn_renderer_fall_silent(&self->renderer);
    self->is_skipping = true;
    self->skipped_frame = NULL;
    self->off_target_for = self->splice_debt = 0;
}

void tn_skip(player *self, const step_cue *cue, step_report *report)
{
    if (!self->is_skipping)
        begin_skipping(self);
    playout_position *position = &self->position;
    const jitter_buffer *buffer = self->buffer;
    ticks until = cue->clock + cue->skip - cue->target;
    size_t passed = 0;
    for (; passed < MAX_FRAMES_PER_PULL && is_over(buffer->first, until); passed++)
        pass_first_frame(self, report);
    /* A frame that is only begun stays in the buffer, so that the rest can still be played. */
    const queued_frame *first = buffer->first;
    if (first && first->start < until && until < frame_end(first) &&
        (!position->has_begun || until > position->next))
        move_into(self, first, until);
    position->filled = max_i64(position->filled, until - position->next);
    if (!position->has_begun || position->filled > LONG_LOSS)
        trim_pre_roll(self, INT64_MAX, report);
    else if (passed > 0)
        trim_pre_roll(self, position->next - cue->pre_roll, report);
    decoder_lose_track(&self->renderer.decoder);
}

void tn_skip_catch_up(player *self, const queued_frame *next, step_report *report)
{
    for (const queued_frame *frame = self->pre_roll.first; frame; frame = frame->next) {
        payload_format format = format_of_frame(self->custom, frame);
        if (next && frame->source == next->source && frame->codec == next->codec &&
            next->start - frame_end(frame) <= LONG_LOSS + PRE_ROLL)
            tn_renderer_pre_roll(&self->renderer, frame, &format);
    }
    trim_pre_roll(self, INT64_MAX, report);
}

uint8_t tn_level_due(const player *self, ticks clock, ticks target, ticks length)
{
    const playout_position *position = &self->position;
    ticks ahead = player_ahead(self);
    ticks now = clock - target;
    if (position->has_begun)
        now = max_i64(now, position->next + position->filled - ahead);
    bool is_playing = position->has_begun && ahead > 0 && !renderer_is_filling(&self->renderer);
    uint8_t loudest = is_playing ? position->level : LEVEL_NO_NEWS;
    const queued_frame *frame = self->buffer->first;
    for (size_t i = 0; frame && frame->start < now + length && i < MAX_FRAMES_PER_PULL; i++) {
        loudest = louder_level(loudest, frame_stated_level(frame));
        frame = frame->next;
    }
    return loudest;
}
