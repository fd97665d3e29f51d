#include "playout/steering.h"

#include "dsp/stretch.h"
#include "playout/decision.h"
#include "playout/refill.h"

/* Enough for the longest pitch period and a splice's overlap. */
#define LOOKAHEAD MS(30)
#define QUIET_PROBE MS(5)

static ticks measure_quiet_ahead(const player *self)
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

static stretch_snapshot view_stretch(player *self, const step_cue *cue, step_report *report)
{
    stretch_snapshot now = {.excess = player_delay(self, cue->clock) - cue->target,
                            .splice_debt = self->splice_debt,
                            .quiet_for = self->activity.quiet_for};
    if (tn_decide_needs_lookahead(self->profile, &now)) {
        tn_refill_ahead(self, LOOKAHEAD, report);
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

static void run_up_debt(player *self, const step_cue *cue)
{
    ticks excess = player_delay(self, cue->clock) - cue->target;
    bool is_near = excess <= self->profile->speech_band && excess >= -self->profile->speech_band;
    self->off_target_for = is_near ? 0 : self->off_target_for;
    bool needs_no_splice = is_near || (cue->is_bracing && excess < 0);
    double rate =
        needs_no_splice ? 0 : tn_decide_splice_rate(self->profile, excess, self->off_target_for);
    rate = tn_decide_keeping_up(rate, cue->is_bracing ? 0 : excess, cue->slowness);
    self->splice_debt =
        rate > 0 ? min_i64(self->splice_debt + (ticks)(rate * STEP), MAX_SPLICE_DEBT) : 0;
}

tenuto_operation tn_steer(player *self, const step_cue *cue, step_report *report)
{
    run_up_debt(self, cue);
    stretch_snapshot now = view_stretch(self, cue, report);
    stretch_order order = tn_decide_stretch(self->profile, &now);
    ticks change = duration_of(&self->renderer.tape.format, carry_out(&self->renderer, order));
    if (change == 0)
        return TENUTO_OPERATION_NORMAL;
    if (order.kind == STRETCH_ACCELERATE || order.kind == STRETCH_SLOW)
        self->splice_debt -= change;
    bool shorter = order.kind == STRETCH_ACCELERATE || order.kind == STRETCH_SHORTEN_PAUSE;
    report->stretched = shorter ? -change : change;
    return shorter ? TENUTO_OPERATION_ACCELERATE : TENUTO_OPERATION_SLOW;
}
