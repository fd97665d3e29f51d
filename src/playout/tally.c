#include "playout/tally.h"

/* Bounds the events that one gap can make. */
enum { MAX_MISSING_EVENTS = 250 };

static double seconds(ticks time)
{
    return (double)time * (1.0 / TICKS_PER_SECOND);
}

static int64_t time_us(const tally_moment *moment)
{
    return moment->pull_us + ticks_to_us(moment->into_pull);
}

static void count_frames(playout_meter *meter, const step_report *report,
                         const tally_moment *moment)
{
    ticks emitted = 0;
    for (const queued_frame *frame = report->played.first; frame; frame = frame->next) {
        double wait = (double)frame_age_us(frame, moment->pull_us) * 1e-6 +
                      seconds(moment->into_pull + report->played_after + emitted);
        shared_real_add(&meter->wait_sum, wait * frame->duration);
        emitted += frame->duration;
    }
    shared_add(&meter->emitted, emitted);
    shared_real_add(&meter->target_sum, seconds(moment->target) * (double)emitted);
    shared_real_add(&meter->needed_sum, seconds(moment->needed) * (double)emitted);
}

static void count_concealment(playout_tally *self, ticks duration, bool is_silent)
{
    if (self->gap.concealed == 0)
        shared_add(&self->meter->concealment_events, 1);
    self->gap.concealed += duration;
    self->gap.concealed_silently += is_silent ? duration : 0;
    shared_add(&self->meter->concealed, duration);
    shared_add(&self->meter->concealed_silently, is_silent ? duration : 0);
}

/* Some senders stop for silence or DTMF without saying so. A gap that opens then, or after a BYE,
 * is counted only when its end shows whether anything was missing. One that opens in mid-word is
 * most likely an outage, which the caller should see at once. */
static void count_fill(playout_tally *self, const step_report *report, const tally_moment *moment)
{
    if (report->fill_is_pause)
        shared_add(&self->meter->comfort_noise, report->filled);
    else if (report->fill_follows_quiet || moment->sender_has_stopped)
        self->gap.undecided += report->filled;
    else
        count_concealment(self, report->filled, report->fill_has_faded);
}

static void settle_gap(playout_tally *self, bool was_pause)
{
    playout_meter *meter = self->meter;
    const gap_account *gap = &self->gap;
    if (was_pause) {
        shared_add(&meter->comfort_noise, gap->undecided + gap->concealed);
        shared_add(&meter->concealed_silently, -gap->concealed_silently);
        shared_add(&meter->concealed, -gap->concealed);
        shared_add(&meter->concealment_events, gap->concealed > 0 ? -1 : 0);
    } else if (gap->undecided > 0) {
        count_concealment(self, gap->undecided, true);
    }
    self->gap = (gap_account){0};
}

static void trace_missing(playout_meter *meter, const step_report *report,
                          const tally_moment *moment)
{
    int missing = (int16_t)(report->gap.next_sequence - report->gap.sequence) - 1;
    int64_t end_us = time_us(moment) - ticks_to_us(shared_get(&meter->delay));
    int64_t length_us = ticks_to_us(report->gap.length);
    for (int i = 0; i < missing && i < MAX_MISSING_EVENTS; i++)
        tn_meter_trace(meter,
                       (tenuto_event){.kind = TENUTO_EVENT_PACKET,
                                      .time_us = end_us - length_us * (missing - i) / missing,
                                      .sequence = (uint16_t)(report->gap.sequence + 1 + i),
                                      .fate = TENUTO_FATE_MISSING});
}

static void trace_step(playout_meter *meter, const step_report *report, const tally_moment *moment)
{
    if (report->gap.length > 0 && !report->gap.was_pause)
        trace_missing(meter, report, moment);
    tn_meter_trace(meter, (tenuto_event){.kind = TENUTO_EVENT_PLAYOUT,
                                         .time_us = time_us(moment),
                                         .operation = report->operation,
                                         .delay_ms = (float)ticks_to_ms(moment->delay),
                                         .target_delay_ms = (float)ticks_to_ms(moment->target)});
}

void tn_tally_step(playout_tally *self, const step_report *report, const tally_moment *moment)
{
    playout_meter *meter = self->meter;
    if (report->filled > 0)
        count_fill(self, report, moment);
    if (report->played.first) {
        settle_gap(self, report->gap.was_pause);
        count_frames(meter, report, moment);
    }
    if (report->undecodable > 0) {
        count_concealment(self, report->undecodable, false);
        self->gap = (gap_account){0};
    }
    if (report->stretched != 0)
        shared_add(report->stretched > 0 ? &meter->inserted : &meter->removed,
                   max_i64(report->stretched, -report->stretched));
    shared_real_add(&meter->energy, (double)report->power * (double)report->duration);
    shared_real_set(&meter->power, report->power);
    if (meter->is_tracing)
        trace_step(meter, report, moment);
}

void tn_tally_skip(playout_tally *self)
{
    self->gap = (gap_account){0};
    shared_real_set(&self->meter->power, 0);
}
