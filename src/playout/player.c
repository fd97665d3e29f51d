#include "playout/player.h"

#include "playout/refill.h"
#include "playout/steering.h"

static void listen(player *self, step_report *report)
{
    const audio_tape *tape = &self->renderer.tape;
    report->duration = duration_of(&tape->format, self->ready);
    report->power = tn_signal_loudest_power(&tape->format, tape_at_cursor(tape), self->ready);
    self->off_target_for += report->duration;
    if (renderer_is_filling(&self->renderer))
        return;
    float power = tape->format.channels == 1
                      ? report->power
                      : tn_signal_power(&tape->format, tape_at_cursor(tape), self->ready);
    tn_activity_update(&self->activity, power, report->duration);
    tn_concealer_listen(&self->renderer.concealer, tape, self->ready, power, &self->activity);
}

step_report tn_player_step(player *self, const step_cue *cue)
{
    const audio_tape *tape = &self->renderer.tape;
    step_report report = {.operation = TENUTO_OPERATION_NORMAL};
    if (tape_ahead(tape) == 0)
        report.operation = tn_refill(self, cue, &report);
    if (report.operation == TENUTO_OPERATION_NORMAL && !renderer_is_filling(&self->renderer) &&
        self->profile->pacing->steers_delay)
        report.operation = tn_steer(self, cue, &report);
    if (self->ready == 0)
        self->ready = min_size(tape_ahead(tape), frames_in(&tape->format, STEP));
    listen(self, &report);
    return report;
}

void tn_player_interrupt(player *self)
{
    tn_renderer_fade_out(&self->renderer);
    self->ready = tape_ahead(&self->renderer.tape);
    self->position.has_begun = false;
}
