#include "playout/step.h"

#include "playout/refill.h"
#include "playout/skip.h"
#include "playout/steering.h"

const step_report tn_blank_report = {0};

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

void tn_step(player *self, const step_cue *cue, step_report *report)
{
    const audio_tape *tape = &self->renderer.tape;
    if (cue->skip > 0 && tape_ahead(tape) == 0) {
        tn_skip(self, cue, report);
        return;
    }
    self->is_skipping = false;
    report->operation =
        tape_ahead(tape) == 0 ? tn_refill(self, cue, report) : TENUTO_OPERATION_NORMAL;
    if (report->operation == TENUTO_OPERATION_NORMAL && !renderer_is_filling(&self->renderer) &&
        self->profile->pacing->steers_delay && cue->skip == 0)
        report->operation = tn_steer(self, cue, report);
    if (self->ready == 0)
        self->ready = min_size(tape_ahead(tape), frames_in(&tape->format, STEP));
    listen(self, report);
}
