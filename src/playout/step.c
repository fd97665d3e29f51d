#include "playout/step.h"

#include "playout/tally.h"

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
    tenuto_operation operation =
        tape_ahead(tape) == 0 ? tn_step_refill(self) : TENUTO_OPERATION_NORMAL;
    if (operation == TENUTO_OPERATION_NORMAL && !renderer_is_filling(&self->renderer) &&
        !self->profile.plays_everything)
        operation = tn_step_stretch(self);
    if (self->ready == 0)
        self->ready = min_size(tape_ahead(tape), frames_in(&tape->format, STEP));
    finish_step(self, operation);
}
