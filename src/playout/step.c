#include "playout/playout.h"

#include "dsp/stretch.h"
#include "playout/decision.h"
#include "playout/tally.h"

#define STEP MS(10)
/* Less than this is not worth a fill, which comes in units of twice as much. */
#define NEGLIGIBLE MS(1.25)
#define LOOKAHEAD MS(30)
#define QUIET_PROBE MS(5)

static ticks ahead_of(const playout *self)
{
    const audio_tape *tape = &self->renderer.tape;
    return duration_of(&tape->format, tape_ahead(tape));
}

static void drop_late_frames(playout *self)
{
    jitter_buffer *buffer = &self->intake.buffer;
    /* A frame that the last one all but covered is as good as late. */
    while (self->position.has_begun && buffer->first &&
           buffer->first->start < self->position.next &&
           frame_end(buffer->first) < self->position.next + NEGLIGIBLE)
        tn_intake_finish(&self->intake, tn_buffer_remove_after(buffer, NULL), TENUTO_FATE_LATE);
}

static void play_first_frame(playout *self, frame_join join)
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
                                        .clock_ticks = clock_ticks,
                                        .duration = frame->duration};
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

/* Puts something on a tape with nothing ahead. */
static tenuto_operation refill(playout *self)
{
    drop_late_frames(self);
    const queued_frame *frame = self->intake.buffer.first;
    if (!frame)
        return fill(self, STEP);
    gap_snapshot now = view_gap(self, frame);
    ticks wait = tn_decide_wait(&self->profile, &now);
    frame_join join = {0};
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
    play_first_frame(self, join);
    if (now.is_pause && self->position.in_pause)
        return TENUTO_OPERATION_COMFORT_NOISE;
    return merges ? TENUTO_OPERATION_MERGE : TENUTO_OPERATION_NORMAL;
}

/* Decodes early, so that a stretch can see what is coming. Only frames that follow on exactly. */
static void look_ahead(playout *self)
{
    while (ahead_of(self) < LOOKAHEAD && !renderer_is_filling(&self->renderer)) {
        const queued_frame *frame = self->intake.buffer.first;
        if (!frame || frame->start != self->position.next || frame->ssrc != self->position.ssrc ||
            (frame->flags & FRAME_STARTS_PAUSE) ||
            ahead_of(self) + frame->duration > MS(RENDERER_TAPE_MS) ||
            tn_renderer_rate_for(&self->renderer, frame) != self->renderer.tape.format.rate_hz)
            return;
        play_first_frame(self, (frame_join){0});
    }
}

static ticks measure_quiet_ahead(const playout *self)
{
    const audio_tape *tape = &self->renderer.tape;
    size_t probe = frames_in(&tape->format, QUIET_PROBE);
    float pause_power = tn_activity_pause_power(&self->activity);
    size_t quiet = 0;
    while (quiet + probe <= tape_ahead(tape) &&
           tn_signal_power(&tape->format, tape_at_cursor(tape) + quiet * tape->format.channels,
                           probe) < pause_power)
        quiet += probe;
    return duration_of(&tape->format, quiet);
}

static stretch_snapshot view_stretch(playout *self)
{
    stretch_snapshot now = {.excess = playout_delay(self) - self->target,
                            .splice_debt = self->splice_debt,
                            .quiet_for = self->activity.quiet_for};
    if (tn_decide_needs_lookahead(&self->profile, &now)) {
        look_ahead(self);
        now.quiet_ahead = measure_quiet_ahead(self);
    }
    return now;
}

static size_t carry_out(renderer *sound, stretch_order order)
{
    audio_tape *tape = &sound->tape;
    size_t frames = frames_in(&tape->format, order.most);
    switch (order.kind) {
    case STRETCH_SHORTEN_PAUSE:
        return tn_stretch_shorten_pause(tape, frames);
    case STRETCH_LENGTHEN_PAUSE:
        return tn_stretch_lengthen_pause(tape, frames, &sound->concealer.noise);
    case STRETCH_ACCELERATE:
        return tn_stretch_accelerate(tape, frames, order.min_similarity);
    case STRETCH_SLOW:
        return tn_stretch_slow(tape, frames, order.min_similarity);
    default:
        return 0;
    }
}

static void run_up_debt(playout *self)
{
    ticks excess = playout_delay(self) - self->target;
    bool is_near = excess <= self->profile.speech_band && excess >= -self->profile.speech_band;
    self->off_target_for = is_near ? 0 : self->off_target_for;
    double rate = is_near ? 0 : tn_decide_splice_rate(&self->profile, excess, self->off_target_for);
    self->splice_debt =
        rate > 0 ? min_i64(self->splice_debt + (ticks)(rate * STEP), MAX_SPLICE_DEBT) : 0;
}

static tenuto_operation stretch(playout *self)
{
    run_up_debt(self);
    stretch_snapshot now = view_stretch(self);
    stretch_order order = tn_decide_stretch(&self->profile, &now);
    ticks change = duration_of(&self->renderer.tape.format, carry_out(&self->renderer, order));
    if (change == 0)
        return TENUTO_OPERATION_NORMAL;
    if (order.kind == STRETCH_ACCELERATE || order.kind == STRETCH_SLOW)
        self->splice_debt -= change;
    bool shorter = order.kind == STRETCH_ACCELERATE || order.kind == STRETCH_SHORTEN_PAUSE;
    shared_add(shorter ? &self->meter.removed : &self->meter.inserted, change);
    return shorter ? TENUTO_OPERATION_ACCELERATE : TENUTO_OPERATION_SLOW;
}

static void finish_step(playout *self, tenuto_operation operation)
{
    const audio_tape *tape = &self->renderer.tape;
    ticks duration = duration_of(&tape->format, self->ready);
    float power = tn_signal_power(&tape->format, tape_at_cursor(tape), self->ready);
    if (!renderer_is_filling(&self->renderer)) {
        tn_activity_update(&self->activity, power, duration);
        tn_concealer_listen(&self->renderer.concealer, tape, self->ready, power, &self->activity);
    }
    self->off_target_for += duration;
    tn_tally_step(self, operation, power, duration);
}

void tn_playout_step(playout *self)
{
    const audio_tape *tape = &self->renderer.tape;
    tenuto_operation operation = tape_ahead(tape) == 0 ? refill(self) : TENUTO_OPERATION_NORMAL;
    if (operation == TENUTO_OPERATION_NORMAL && !renderer_is_filling(&self->renderer) &&
        !self->profile.plays_everything)
        operation = stretch(self);
    if (self->ready == 0)
        self->ready = min_size(tape_ahead(tape), frames_in(&tape->format, STEP));
    finish_step(self, operation);
}
