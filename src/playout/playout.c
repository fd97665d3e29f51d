#include "playout/playout.h"

#include "playout/decision.h"
#include "playout/step.h"

/* The target stays this far under the maximum, so that ordinary play never has to drop. */
#define MAX_DELAY_HEADROOM MS(10)
/* Changes of speed are spread over about this long. */
#define SPEED_GLIDE MS(1000)

static uint32_t highest_rate(const payload_table *payloads, uint32_t output_hz)
{
    uint32_t highest = 8000;
    for (size_t i = 0; i < payloads->count; i++) {
        uint32_t rate = tn_decoder_rate(&payloads->formats[i], output_hz);
        if (payload_is_audio(&payloads->formats[i]) && rate > highest)
            highest = rate;
    }
    return highest;
}

void tn_playout_init(playout *self, bump_arena *arena, const tenuto_config *config,
                     const payload_table *payloads, frame_supply *supply)
{
    signal_format widest = {tn_kernels_select(KERNELS_BEST), config->channels, 0, 0};
    set_format_rate(&widest, highest_rate(payloads, config->sample_rate_hz));
    self->profile = tn_profile(config->profile);
    self->output_hz = config->sample_rate_hz;
    self->speed = 1;
    self->intake = (frame_intake){.supply = supply, .meter = &self->meter, .payloads = payloads};
    tn_estimator_init(&self->intake.estimator, &self->profile);
    tn_meter_init(&self->meter, arena, config->trace_capacity);
    tn_renderer_init(&self->renderer, arena, payloads, &widest, self->output_hz,
                     config->profile != TENUTO_PROFILE_MUSIC);
    tn_resampler_init(&self->resampler, arena, &widest, self->output_hz,
                      self->profile.follows_drift);
    if (!tn_arena_is_measuring(arena))
        tn_resampler_restart(&self->resampler, widest.rate_hz);
}

static ticks output_ticks(const playout *self, int64_t frames)
{
    /* In two parts, since frames times ticks would overflow within months. */
    return frames / self->output_hz * TICKS_PER_SECOND +
           frames % self->output_hz * TICKS_PER_SECOND / self->output_hz;
}

static void obey_controls(playout *self)
{
    uint64_t limits = atomic_load_explicit(&self->controls.limits_ms, memory_order_relaxed);
    self->min_delay = MS((ticks)(limits >> 32));
    self->max_delay = MS((ticks)(limits & UINT32_MAX));
    uint8_t flushes = (uint8_t)atomic_load(&self->controls.flush_count);
    if (flushes == self->intake.flush_count)
        return;
    tn_intake_flush(&self->intake, flushes);
    tn_renderer_fade_out(&self->renderer);
    self->ready = tape_ahead(&self->renderer.tape);
    self->position.has_begun = false;
}

static void choose_target(playout *self)
{
    const delay_estimator *estimator = &self->intake.estimator;
    ticks highest = self->max_delay - MAX_DELAY_HEADROOM;
    /* After a sender's pause, the fastest packets of the last second are no longer a guide. */
    self->origin = max_i64(estimator->fastest,
                           estimator->latest -
                               max_i64(highest, self->intake.pull_length + MAX_DELAY_HEADROOM));
    self->target = clamp_i64(tn_estimator_target(estimator), self->origin + self->min_delay,
                             self->origin + highest);
}

static void keep_within_maximum(playout *self)
{
    const queued_frame *newest = self->intake.buffer.last;
    if (!newest || self->profile.plays_everything)
        return;
    /* No limit can be tighter than one pull, and the later frames of a long packet are bound to
     * wait for the earlier ones. */
    ticks least = max_i64(self->min_delay, self->intake.pull_length) + 2 * MAX_DELAY_HEADROOM;
    ticks limit =
        max_i64(self->max_delay, least) + max_i64(frame_end(newest) - self->intake.newest_end, 0);
    ticks position = self->position.has_begun ? self->position.next + self->position.filled
                                              : self->intake.buffer.first->start;
    tn_intake_enforce_limit(&self->intake, limit, position, ahead_of(self));
}

static void follow_drift(playout *self)
{
    double wanted = tn_decide_speed(playout_delay(self) - self->target);
    double share = (double)min_i64(self->intake.pull_length, SPEED_GLIDE) / SPEED_GLIDE;
    self->speed += (wanted - self->speed) * share;
    tn_resampler_set_speed(&self->resampler, self->speed);
}

void tn_playout_begin(playout *self, size_t frames, int64_t now_us)
{
    self->intake.now_us = now_us;
    self->intake.clock = self->clock;
    self->intake.pull_length = output_ticks(self, (int64_t)frames);
    obey_controls(self);
    tn_intake_collect(&self->intake, self->position.has_begun ? self->position.next : INT64_MIN);
    keep_within_maximum(self);
    choose_target(self);
    if (self->profile.follows_drift && self->position.has_begun)
        follow_drift(self);
}

void tn_playout_read(playout *self, float *out, size_t frames)
{
    audio_tape *tape = &self->renderer.tape;
    while (frames > 0) {
        if (self->ready == 0 && resampler_needs_input(&self->resampler))
            tn_playout_step(self);
        size_t made = frames;
        size_t used =
            tn_resampler_run(&self->resampler, tape_at_cursor(tape), self->ready, out, &made);
        tape->cursor += used;
        self->ready -= used;
        out += made * tape->format.channels;
        frames -= made;
        self->frames_output += (int64_t)made;
        self->clock = output_ticks(self, self->frames_output);
    }
}

static void publish_position(playout *self, ticks ahead)
{
    playout_meter *meter = &self->meter;
    const playout_position *position = &self->position;
    ticks delay = playout_delay(self);
    uint32_t timestamp =
        position->end_timestamp + (uint32_t)((position->filled - ahead) / position->clock_ticks);
    shared_set(&meter->playing, (int64_t)((uint64_t)position->ssrc << 32 | timestamp));
    shared_set(&meter->has_played, 1);
    shared_set(&meter->delay, max_i64(delay - self->origin, 0));
    shared_set(&meter->deadline_us, self->intake.now_us + ticks_to_us(max_i64(delay, self->target) -
                                                                      self->intake.clock));
}

void tn_playout_end(playout *self)
{
    playout_meter *meter = &self->meter;
    ticks ahead = ahead_of(self);
    ticks real_ahead = renderer_is_filling(&self->renderer) ? 0 : ahead;
    shared_set(&meter->buffered, self->intake.buffer.held + real_ahead);
    shared_set(&meter->target, self->target - self->origin);
    if (self->position.has_begun)
        publish_position(self, ahead);
    if (shared_get(&meter->has_played))
        shared_add(&meter->played, self->clock - self->intake.clock);
}
