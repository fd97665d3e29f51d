#include "playout/tally.h"

/* Bounds the events that one gap can make. */
enum { MAX_MISSING_EVENTS = 250 };

static double seconds(ticks time)
{
    return (double)time * (1.0 / TICKS_PER_SECOND);
}

static int64_t time_now_us(const playout *self)
{
    return self->intake.now_us + ticks_to_us(self->clock - self->intake.clock);
}

void tn_tally_frame(playout *self, const queued_frame *frame, ticks ahead)
{
    playout_meter *meter = &self->meter;
    double duration = frame->duration;
    double wait = (double)frame_age_us(frame, self->intake.now_us) * 1e-6 +
                  seconds(self->clock - self->intake.clock + ahead);
    ticks needed = tn_estimator_target(&self->intake.estimator) - self->origin;
    shared_add(&meter->emitted, frame->duration);
    shared_real_add(&meter->wait_sum, wait * duration);
    shared_real_add(&meter->target_sum, seconds(self->target - self->origin) * duration);
    shared_real_add(&meter->needed_sum, seconds(needed) * duration);
}

static void count_concealment(playout *self, ticks duration, bool silent)
{
    if (!self->account.is_counted)
        shared_add(&self->meter.concealment_events, 1);
    self->account.is_counted = true;
    shared_add(&self->meter.concealed, duration);
    if (silent)
        shared_add(&self->meter.concealed_silently, duration);
}

/* Some senders stop for silence or DTMF without saying so. A gap that opens then, or after a BYE,
 * is counted only when its end shows whether anything was missing. */
void tn_tally_fill(playout *self, ticks duration)
{
    if (self->position.in_pause)
        shared_add(&self->meter.comfort_noise, duration);
    else if (self->activity.quiet_for > 0 || shared_get(&self->controls.sender_has_stopped))
        self->account.undecided += duration;
    else
        count_concealment(self, duration, tn_concealer_has_faded(&self->renderer.concealer));
}

static void trace_missing(playout *self, const queued_frame *frame)
{
    const playout_position *position = &self->position;
    int missing = (int16_t)(frame->sequence - position->sequence) - 1;
    int64_t end_us = time_now_us(self) - ticks_to_us(shared_get(&self->meter.delay));
    int64_t length_us = ticks_to_us(frame->start - position->next);
    for (int i = 0; i < missing && i < MAX_MISSING_EVENTS; i++)
        tn_meter_trace(&self->meter,
                       (tenuto_event){.kind = TENUTO_EVENT_PACKET,
                                      .time_us = end_us - length_us * (missing - i) / missing,
                                      .sequence = (uint16_t)(position->sequence + 1 + i),
                                      .fate = TENUTO_FATE_MISSING});
}

void tn_tally_gap_end(playout *self, const queued_frame *frame, bool was_pause)
{
    ticks undecided = self->account.undecided;
    if (was_pause)
        shared_add(&self->meter.comfort_noise, undecided);
    else if (undecided > 0)
        count_concealment(self, undecided, true);
    self->account = (gap_account){0};
    bool skipped_packets = frame->start > self->position.next && !(frame->flags & FRAME_AFTER_CUT);
    if (self->meter.is_tracing && !was_pause && skipped_packets)
        trace_missing(self, frame);
}

void tn_tally_step(playout *self, tenuto_operation operation, float power, ticks duration)
{
    playout_meter *meter = &self->meter;
    shared_real_add(&meter->energy, (double)power * (double)duration);
    shared_real_set(&meter->power, power);
    if (!meter->is_tracing)
        return;
    ticks delay = self->position.has_begun ? max_i64(playout_delay(self) - self->origin, 0) : 0;
    tn_meter_trace(
        meter, (tenuto_event){.kind = TENUTO_EVENT_PLAYOUT,
                              .time_us = time_now_us(self),
                              .operation = operation,
                              .delay_ms = (float)ticks_to_ms(delay),
                              .target_delay_ms = (float)ticks_to_ms(self->target - self->origin)});
}
