#include "world.h"

enum { STEP_US = 1000, FEEDBACK_US = 10000, RETRY_US = 10000 };

bool is_first_failure(world *self, check which, bool holds)
{
    self->verdict->was_judged[which] = true;
    if (holds || is_broken(self->verdict, which))
        return false;
    self->verdict->broken_at_us[which] = self->now_us - self->slept_us;
    return true;
}

static int line_count(const world *self)
{
    return self->plan->is_mixer ? TALKERS : 1;
}

static terms usual_terms(const int *settings)
{
    int most = settings[CAPACITY_MS];
    most = (int)smaller(settings[MAX_DELAY_MS] ? settings[MAX_DELAY_MS] : most, most);
    return (terms){.min_delay_ms = (int)smaller(settings[MIN_DELAY_MS], most),
                   .max_delay_ms = most};
}

void world_look(world *self)
{
    for (int who = 0; who < line_count(self); who++) {
        line *buffer = &self->lines[who];
        bool had_place = buffer->seen.has_place;
        buffer->seen = subject_view(&self->subject, who);
        if (had_place && buffer->seen.has_place)
            continue;
        buffer->terms = usual_terms(self->settings);
        buffer->is_in_run = buffer->is_ended = false;
        buffer->owed_us = buffer->run_packets = 0;
    }
}

/* A queue that is full holds its sender back, as TCP would. */
static void deliver(world *self, talker *sender)
{
    for (packet *arrived = NULL; (arrived = network_peek(&sender->network, self->now_us));) {
        if (self->now_us < sender->held_until_us)
            return;
        if (judge_push(self, arrived) == TENUTO_FULL && is_queue(self)) {
            sender->held_until_us = self->now_us + RETRY_US;
            sender->due_us += sender->is_talking ? RETRY_US : 0;
            return;
        }
        network_take(&sender->network);
        self->feedback_due_us = self->now_us;
    }
}

static void extend_wait(const world *self, mark *last, const line *buffer)
{
    const tenuto_stats *stats = &buffer->seen.stats;
    int64_t wait_us =
        larger(MS(stats->buffered_ms), larger(MS(stats->delay_ms), MS(stats->target_delay_ms)));
    wait_us = larger(wait_us, MS(buffer->terms.min_delay_ms));
    if (!is_queue(self))
        wait_us = smaller(wait_us, buffer->longest_max_us);
    if (is_in_play(self, last, MS(100)))
        last->wait_us = larger(last->wait_us, wait_us + self->pull_us);
}

static void extend_waits(world *self)
{
    for (int who = 0; who < TALKERS; who++) {
        line *buffer = line_of(self, who);
        voice *heard = &self->voices[who];
        mark *marks[] = {&heard->any,     &heard->loud,  &buffer->any,   &buffer->garbage,
                         &buffer->splice, &buffer->jump, &buffer->pause, NULL};
        for (size_t i = 0; buffer->any.exists && marks[i]; i++)
            extend_wait(self, marks[i], buffer);
    }
}

static void pull(world *self)
{
    static float samples[MAX_PULL_FRAMES * MAX_CHANNELS];
    int64_t rate_hz = self->settings[RATE_HZ];
    size_t frames = (size_t)(self->settings[PULL_US] * rate_hz / 1000000);
    if (self->odd_pulls_left > 0) {
        self->odd_pulls_left--;
        frames = self->odd_pull_frames;
    }
    subject_pull(&self->subject, samples, frames, self->settings[PULLS_S16], self->now_us);
    self->played_frames += (int64_t)frames;
    self->pull_us = self->played_frames * 1000000 / rate_hz - self->played_us;
    self->long_pull_us = larger(self->pull_us, self->long_pull_us - self->pull_us / 2);
    self->played_us += self->pull_us;
    self->pull_due_us += self->pull_us;

    view before[TALKERS];
    for (int who = 0; who < line_count(self); who++)
        before[who] = self->lines[who].seen;
    world_look(self);
    extend_waits(self);
    judge_events(self);
    for (int who = 0; who < line_count(self); who++)
        judge_state(self, who, &before[who]);
    judge_sound(self, samples, frames);
    if (self->now_us >= self->resumes_at_us + MS(50))
        self->resumes_at_us = 0;
}

void world_step(world *self)
{
    for (int who = 0; who < TALKERS; who++) {
        talker *sender = &self->talkers[who];
        if (sender->is_talking)
            talker_tick(sender, self->now_us);
        if (sender->network.flights)
            deliver(self, sender);
    }
    if (self->now_us >= self->feedback_due_us) {
        int reports = subject_feedback(&self->subject, self->now_us);
        JUDGE(self, COUNTERS_ADD_UP, reports <= 3 * TALKERS, "feedback does not end");
        self->feedback_due_us = self->now_us + FEEDBACK_US;
    }
    while (self->pull_due_us <= self->now_us)
        pull(self);
    self->now_us += STEP_US;
}
