#include "playout/playout.h"

#include "playout/decision.h"

/* The target stays this far under the maximum, so that ordinary play never has to drop. */
#define MAX_DELAY_HEADROOM MS(10)
/* And this far under what the pool holds: the longest packet, and some play. */
#define POOL_HEADROOM MS(200)
/* Changes of speed are spread over about this long. */
#define SPEED_GLIDE MS(1000)

void tn_playout_init(playout *self, bump_arena *arena, const tenuto_config *config,
                     const codec_plan *plan, const custom_codecs *custom, frame_supply *supply)
{
    signal_format widest = {tn_kernels_select(KERNELS_BEST), config->channels, 0, 0};
    set_format_rate(&widest, plan->highest_hz);
    self->profile = tn_profile(config->profile);
    self->output_hz = config->sample_rate_hz;
    self->channels = config->channels;
    self->speed = 1;
    self->intake = (frame_intake){.supply = supply, .meter = &self->meter, .custom = custom};
    self->player =
        (player){.profile = &self->profile, .custom = custom, .buffer = &self->intake.buffer};
    self->tally.meter = &self->meter;
    tn_estimator_init(&self->intake.estimator, &self->profile);
    tn_meter_init(&self->meter, arena, config->trace_capacity);
    tn_renderer_init(&self->player.renderer, arena, plan, &widest, self->output_hz,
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
    self->max_delay = MS((ticks)atomic_load(&self->controls.max_delay_ms));
    self->min_delay = MS((ticks)atomic_load(&self->controls.min_delay_ms));
    self->min_delay = min_i64(self->min_delay, self->max_delay);
    uint32_t flushes = atomic_load(&self->controls.flush_count);
    if (flushes == self->intake.flush_count)
        return;
    tn_intake_flush(&self->intake, flushes);
    tn_player_interrupt(&self->player);
}

/* Whether there is audio in hand, and another packet should be on its way. */
static bool expects_more(const playout *self)
{
    const queued_frame *newest = self->intake.buffer.last;
    return newest && !(newest->flags & FRAME_STARTS_PAUSE) && self->profile.pacing->steers_delay &&
           !atomic_load_explicit(&self->controls.sender_has_stopped, memory_order_relaxed);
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
    if (self->intake.pool_holds > 0)
        highest = min_i64(highest, self->intake.pool_holds - POOL_HEADROOM);
    self->needed = tn_estimator_target(estimator);
    ticks wanted = expects_more(self)
                       ? tn_estimator_brace(estimator, self->needed,
                                            self->clock - frame_end(self->intake.buffer.last))
                       : self->needed;
    self->is_bracing = wanted > self->needed;
    self->target = clamp_i64(wanted, self->origin + self->min_delay, self->origin + highest);
}

static void keep_within_maximum(playout *self)
{
    const queued_frame *newest = self->intake.buffer.last;
    if (!newest || !self->profile.pacing->steers_delay)
        return;
    /* No limit can be tighter than one pull, and the later frames of a long packet are bound to
     * wait for the earlier ones. */
    ticks least = max_i64(self->min_delay, self->intake.pull_length) + 2 * MAX_DELAY_HEADROOM;
    ticks limit =
        max_i64(self->max_delay, least) + max_i64(frame_end(newest) - self->intake.newest_end, 0);
    ticks position = self->player.position.has_begun
                         ? self->player.position.next + self->player.position.filled
                         : self->intake.buffer.first->start;
    tn_intake_enforce_limit(&self->intake, limit, position, player_ahead(&self->player));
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
    obey_controls(self);
    tn_intake_collect(&self->intake,
                      self->player.position.has_begun ? self->player.position.next : INT64_MIN);
    keep_within_maximum(self);
    choose_target(self);
    if (self->profile.follows_drift && self->player.position.has_begun)
        follow_drift(self);
}

static void give_back(frame_intake *intake, step_report *report)
{
    for (queued_frame *frame = NULL; (frame = frame_list_take(&report->late));)
        tn_intake_finish(intake, frame, TENUTO_FATE_LATE);
    for (queued_frame *frame = NULL; (frame = frame_list_take(&report->played));)
        tn_intake_finish(intake, frame,
                         frame->origin == ORIGIN_PRIMARY ? TENUTO_FATE_PLAYED
                                                         : TENUTO_FATE_REPAIRED);
}

static void take_step(playout *self)
{
    player *player = &self->player;
    ticks least_wait =
        max_i64(self->min_delay, max_i64(self->profile.least_margin, self->intake.pull_length));
    step_cue cue = {self->intake.now_us,
                    self->clock,
                    self->target,
                    least_wait,
                    estimator_slowness(&self->intake.estimator),
                    self->is_bracing};
    step_report report = tn_player_step(player, &cue);
    if (report.changed_rate)
        tn_resampler_restart(&self->resampler, player->renderer.tape.format.rate_hz);
    ticks delay = player->position.has_begun ? player_delay(player, self->clock) : self->origin;
    tally_moment moment = {.pull_us = self->intake.now_us,
                           .into_pull = self->clock - self->intake.clock,
                           .delay = max_i64(delay - self->origin, 0),
                           .target = self->target - self->origin,
                           .needed = self->needed - self->origin,
                           .sender_has_stopped = atomic_load(&self->controls.sender_has_stopped)};
    tn_tally_step(&self->tally, &report, &moment);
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

void tn_playout_read(playout *self, float *out, size_t frames)
{
    while (frames > 0) {
        if (self->player.ready == 0 && resampler_needs_input(&self->resampler))
            take_step(self);
        size_t made = play_ready(self, out, frames);
        out += made * self->channels;
        frames -= made;
        advance_clock(self, made);
    }
}

void tn_playout_skip(playout *self, size_t frames)
{
    enum { PIECE_FRAMES = 120 };
    if (self->player.position.has_begun)
        tn_player_interrupt(&self->player);
    /* Playing the fade leaves silence in the resampler. */
    for (float unheard[PIECE_FRAMES * MAX_CHANNELS]; self->player.ready > 0;)
        play_ready(self, unheard, PIECE_FRAMES);
    advance_clock(self, frames);
    jitter_buffer *buffer = &self->intake.buffer;
    while (buffer->first && buffer->first->start + self->target < self->clock)
        tn_supply_send_back(self->intake.supply, tn_buffer_remove_after(buffer, NULL));
    shared_real_set(&self->meter.power, 0);
}

static void publish_position(playout *self, ticks ahead)
{
    playout_meter *meter = &self->meter;
    const playout_position *position = &self->player.position;
    ticks delay = player_delay(&self->player, self->clock);
    uint32_t timestamp =
        position->end_timestamp + (uint32_t)((position->filled - ahead) / position->clock_ticks);
    shared_set(&meter->playing, (int64_t)((uint64_t)position->ssrc << 32 | timestamp));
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
    if (self->player.position.has_begun)
        publish_position(self, ahead);
    if (meter_has_played(meter))
        shared_add(&meter->played, self->clock - self->intake.clock);
}
