#include "playout/playout.h"

#include "playout/decision.h"
#include "playout/overflow.h"
#include "playout/skip.h"
#include "playout/step.h"

/* The target stays this far under the maximum, so that ordinary play never has to drop. */
#define MAX_DELAY_HEADROOM MS(10)
/* Pulls that are this far behind had stopped. Less is shed as any backlog is. */
#define ABSENCE_US 400000
#define HARMLESS_BACKLOG MS(100)
/* Changes of speed are spread over about this long. */
#define SPEED_GLIDE MS(1000)

void tn_playout_init(playout *self, bump_arena *arena, const tenuto_config *config,
                     const codec_plan *plan, const custom_codecs *custom, frame_supply *supply,
                     const playout_controls *controls)
{
    signal_format widest = {tn_kernels_select(KERNELS_BEST), config->channels, 0, 0};
    set_format_rate(&widest, plan->highest_hz);
    self->controls = controls;
    self->profile = tn_profile(config->profile);
    self->output_hz = config->sample_rate_hz;
    self->ticks_per_frame =
        rate_fits_ticks(self->output_hz) ? TICKS_PER_SECOND / self->output_hz : 0;
    self->channels = config->channels;
    self->speed = 1;
    self->pool_limit = MS(config->capacity_ms);
    self->intake = (frame_intake){
        .supply = supply, .meter = &self->meter, .custom = custom, .controls = controls};
    self->player =
        (player){.profile = &self->profile, .custom = custom, .buffer = &self->intake.buffer};
    self->tally.meter = &self->meter;
    tn_estimator_init(&self->intake.estimator, &self->profile);
    tn_meter_init(&self->meter, arena, config->trace_capacity);
    shared_set(&self->meter.delay_limit, MS(config->max_delay_ms));
    tn_renderer_init(&self->player.renderer, arena, plan, custom, &widest, self->output_hz,
                     config->profile != TENUTO_PROFILE_MUSIC);
    tn_resampler_init(&self->resampler, arena, &widest, self->output_hz,
                      self->profile.follows_drift);
    if (!tn_arena_is_measuring(arena))
        tn_resampler_restart(&self->resampler, widest.rate_hz);
}

static ticks output_ticks(const playout *self, int64_t frames)
{
    if (self->ticks_per_frame)
        return frames * self->ticks_per_frame;
    /* In two parts, since frames times ticks would overflow within months. */
    return frames / self->output_hz * TICKS_PER_SECOND +
           frames % self->output_hz * TICKS_PER_SECOND / self->output_hz;
}

static void obey_controls(playout *self)
{
    self->max_delay = MS((ticks)atomic_load(&self->controls->max_delay_ms));
    self->min_delay = MS((ticks)atomic_load(&self->controls->min_delay_ms));
    self->min_delay = min_i64(self->min_delay, self->max_delay);
    uint32_t flushes = atomic_load(&self->controls->flush_count);
    if (flushes == self->intake.flush_count)
        return;
    tn_intake_flush(&self->intake, flushes);
    tn_player_interrupt(&self->player);
}

/* Whether the pulls have fallen behind for good. Some callers pull in bursts, or make up for a
 * hiccup, so a late pull tells nothing until the next. */
static bool were_pulls_absent(playout *self)
{
    int64_t pull_us = ticks_to_us(self->intake.pull_length);
    int64_t lag_us = self->intake.now_us - ticks_to_us(self->clock);
    if (!self->is_running)
        self->least_lag_us = lag_us - tn_intake_longest_wait_us(&self->intake);
    /* A long pull may itself be what makes up for the wait. */
    int64_t left_us = lag_us - pull_us;
    bool stays_behind = self->is_running && left_us > self->lag_us - pull_us / 2 &&
                        min_i64(left_us, self->lag_us) - self->least_lag_us > ABSENCE_US;
    self->is_running = true;
    self->lag_us = left_us;
    /* It creeps up, as the two clocks may drift apart. */
    self->least_lag_us =
        stays_behind ? lag_us : min_i64(lag_us, self->least_lag_us + pull_us / 100);
    return stays_behind;
}

static void drop_what_nobody_pulled(playout *self)
{
    frame_intake *intake = &self->intake;
    if (self->lag_us - self->least_lag_us <= ABSENCE_US) {
        self->usual_wait = self->target - self->origin;
        self->usual_held = intake->buffer.held;
    }
    if (!were_pulls_absent(self) || !self->profile.pacing->steers_delay)
        return;
    ticks kept = max_i64(self->usual_wait, max_i64(self->min_delay, intake->pull_length));
    /* If nothing piled up, the pulls only paused with the sender. */
    bool has_piled_up = intake->buffer.held > max_i64(kept, self->usual_held) + HARMLESS_BACKLOG;
    ticks longest = has_piled_up ? kept : max_i64(kept, self->max_delay);
    if (tn_intake_longest_wait_us(intake) <= ticks_to_us(longest))
        return;
    tn_intake_resume(intake, kept);
    tn_player_interrupt(&self->player);
}

/* Whether there is audio in hand, and another packet should be on its way. */
static bool expects_more(const playout *self)
{
    const queued_frame *newest = self->intake.buffer.last;
    return newest && !(newest->flags & FRAME_STARTS_PAUSE) && self->profile.pacing->steers_delay &&
           !atomic_load_explicit(&self->controls->sender_has_stopped, memory_order_relaxed);
}

static void choose_target(playout *self)
{
    const delay_estimator *estimator = &self->intake.estimator;
    ticks highest = self->max_delay - MAX_DELAY_HEADROOM;
    /* After a sender's pause, the fastest packets of the last second are no longer a guide. */
    self->origin = max_i64(estimator->fastest,
                           estimator->latest -
                               max_i64(highest, self->intake.pull_length + MAX_DELAY_HEADROOM));
    /* A stream of a high rate leaves less room, and a delay that the pool cannot hold would drop
     * packets for good. */
    highest = min_i64(highest, self->pool_limit);
    ticks lowest = min_i64(self->min_delay, self->pool_limit);
    self->needed = tn_estimator_target(estimator);
    ticks wanted = expects_more(self)
                       ? tn_estimator_brace(estimator, self->needed,
                                            self->clock - frame_end(self->intake.buffer.last))
                       : self->needed;
    self->is_bracing = wanted > self->needed;
    self->target = clamp_i64(wanted, self->origin + lowest, self->origin + highest);
}

static void keep_within_maximum(playout *self)
{
    const queued_frame *newest = self->intake.buffer.last;
    if (!newest || !self->profile.pacing->steers_delay)
        return;
    /* No limit can be tighter than the minimum and a pull, and the later frames of a long packet
     * are bound to wait for the earlier ones. */
    ticks least = self->min_delay + self->intake.pull_length + 2 * MAX_DELAY_HEADROOM;
    ticks limit =
        max_i64(self->max_delay, least) + max_i64(newest->start - self->intake.newest_start, 0);
    ticks position = self->player.position.has_begun
                         ? self->player.position.next + self->player.position.filled
                         : self->intake.buffer.first->start;
    tn_overflow_enforce(&self->intake, limit, position, player_ahead(&self->player));
}

static void follow_drift(playout *self)
{
    double wanted = tn_decide_speed(player_delay(&self->player, self->clock) - self->target);
    double share = (double)min_i64(self->intake.pull_length, SPEED_GLIDE) / SPEED_GLIDE;
    self->speed += (wanted - self->speed) * share;
    tn_resampler_set_speed(&self->resampler, self->speed);
}

void tn_playout_begin(playout *self, size_t frames, int64_t now_us)
{
    self->intake.now_us = now_us;
    self->intake.clock = self->clock;
    self->intake.pull_length = output_ticks(self, (int64_t)frames);
    ticks old_max_delay = self->max_delay;
    obey_controls(self);
    drop_what_nobody_pulled(self);
    bool has_news = tn_intake_collect(&self->intake, player_played_until(&self->player));
    if (has_news)
        self->pool_limit = tn_intake_pool_limit(&self->intake);
    /* Skipping keeps to the target exactly, and a large room has hundreds of talkers doing it. */
    if (self->player.is_skipping) {
        if (has_news || self->max_delay != old_max_delay)
            choose_target(self);
        return;
    }
    keep_within_maximum(self);
    choose_target(self);
    if (self->profile.follows_drift && self->player.position.has_begun)
        follow_drift(self);
}

static void give_back(frame_intake *intake, step_report *report)
{
    for (queued_frame *frame = NULL; (frame = frame_list_take(&report->late));)
        tn_intake_finish(intake, frame, TENUTO_FATE_LATE);
    for (queued_frame *frame = NULL; (frame = frame_list_take(&report->skipped));)
        tn_supply_send_back(intake->supply, frame);
    for (queued_frame *frame = NULL; (frame = frame_list_take(&report->played));)
        tn_intake_finish(intake, frame,
                         frame->origin == ORIGIN_PRIMARY ? TENUTO_FATE_PLAYED
                                                         : TENUTO_FATE_REPAIRED);
}

static void tally_step(playout *self, const step_report *report)
{
    const player *player = &self->player;
    ticks delay = player->position.has_begun ? player_delay(player, self->clock) : self->origin;
    tally_moment moment = {.pull_us = self->intake.now_us,
                           .into_pull = self->clock - self->intake.clock,
                           .delay = max_i64(delay - self->origin, 0),
                           .target = self->target - self->origin,
                           .needed = self->needed - self->origin,
                           .sender_has_stopped = atomic_load(&self->controls->sender_has_stopped)};
    tn_tally_step(&self->tally, report, &moment);
}

static void take_step(playout *self, ticks skip)
{
    player *player = &self->player;
    ticks least_wait =
        max_i64(self->min_delay, max_i64(self->profile.least_margin, self->intake.pull_length));
    ticks spare = self->pool_limit - (self->target - self->origin);
    step_cue cue = {.now_us = self->intake.now_us,
                    .clock = self->clock,
                    .target = self->target,
                    .least_wait = least_wait,
                    .slowness = estimator_slowness(&self->intake.estimator),
                    .is_bracing = self->is_bracing,
                    .skip = skip,
                    .pre_roll = clamp_i64(spare, 0, PRE_ROLL)};
    bool was_skipping = player->is_skipping;
    /* Copying zeros is quicker than the instruction that compilers clear this much with. */
    step_report report = tn_blank_report;
    tn_step(player, &cue, &report);
    if (player->is_skipping && !was_skipping)
        tn_resampler_clear(&self->resampler);
    if (report.changed_rate)
        tn_resampler_restart(&self->resampler, player->renderer.tape.format.rate_hz);
    if (player->is_skipping)
        tn_tally_skip(&self->tally);
    else
        tally_step(self, &report);
    give_back(&self->intake, &report);
}

/* Returns the frames made, which may be fewer. */
static size_t play_ready(playout *self, float *out, size_t frames)
{
    audio_tape *tape = &self->player.renderer.tape;
    size_t used =
        tn_resampler_run(&self->resampler, tape_at_cursor(tape), self->player.ready, out, &frames);
    tape->cursor += used;
    self->player.ready -= used;
    return frames;
}

static void advance_clock(playout *self, size_t frames)
{
    self->frames_output += (int64_t)frames;
    self->clock = output_ticks(self, self->frames_output);
}

static void run(playout *self, float *out, size_t frames, bool is_heard)
{
    while (frames > 0) {
        if (self->player.ready == 0 && resampler_needs_input(&self->resampler))
            take_step(self, is_heard ? 0 : output_ticks(self, (int64_t)frames));
        size_t made = self->player.is_skipping ? frames : play_ready(self, out, frames);
        out += made * self->channels;
        frames -= made;
        advance_clock(self, made);
    }
}

void tn_playout_read(playout *self, float *out, size_t frames)
{
    run(self, out, frames, true);
}

void tn_playout_skip(playout *self, float *scratch, size_t frames)
{
    run(self, scratch, frames, false);
}

uint8_t tn_playout_level_due(const playout *self, size_t frames)
{
    return tn_level_due(&self->player, self->clock, self->target,
                        output_ticks(self, (int64_t)frames));
}

void tn_playout_suspend(playout *self)
{
    step_report report = {0};
    tn_player_interrupt(&self->player);
    tn_renderer_fall_silent(&self->player.renderer);
    tn_resampler_clear(&self->resampler);
    self->player.ready = 0;
    self->is_running = false;
    tn_skip_catch_up(&self->player, NULL, &report);
    give_back(&self->intake, &report);
    tn_estimator_rebase(&self->intake.estimator);
}

static void publish_position(playout *self)
{
    playout_meter *meter = &self->meter;
    ticks delay = player_delay(&self->player, self->clock);
    tn_position_publish(&self->told, &self->player, self->controls, meter);
    shared_set(&meter->delay, max_i64(delay - self->origin, 0));
    int64_t network_now_us = self->intake.now_us - self->intake.clock_skew_us;
    shared_set(&meter->deadline_us,
               network_now_us + ticks_to_us(max_i64(delay, self->target) - self->intake.clock));
    atomic_store_explicit(&meter->has_played, true, memory_order_release);
}

void tn_playout_end(playout *self)
{
    playout_meter *meter = &self->meter;
    ticks ahead = player_ahead(&self->player);
    ticks real_ahead = renderer_is_filling(&self->player.renderer) ? 0 : ahead;
    shared_set(&meter->buffered, self->intake.buffer.held + real_ahead);
    shared_set(&meter->target, self->target - self->origin);
    shared_set(&meter->delay_limit, min_i64(self->max_delay, self->pool_limit));
    if (self->player.position.has_begun)
        publish_position(self);
    if (meter_has_played(meter))
        shared_add(&meter->played, self->clock - self->intake.clock);
}
