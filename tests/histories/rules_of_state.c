/* What the statistics, the talkers' states and the events must say after each pull. */
#include "world.h"

enum { LONGEST_PACKET_US = 60000, SLACK_US = 100000, LINGER_US = 250000, RECLAIM_US = 2520000 };

static void judge_counters(world *self, const line *buffer, char name)
{
    const tenuto_stats *stats = &buffer->seen.stats;
    JUDGE(self, COUNTERS_ADD_UP,
          stats->packets_received + stats->packets_not_rtp + stats->rtcp_packets_received <=
                  self->pushes &&
              stats->silent_concealed_samples <= stats->concealed_samples &&
              stats->concealed_samples + stats->comfort_noise_samples <=
                  stats->total_samples_received + 4800 &&
              stats->pool_slots_in_use <= stats->pool_high_water &&
              stats->pool_high_water <= stats->pool_slots && stats->jitter_buffer_delay_s >= 0 &&
              stats->total_audio_energy >= 0 && stats->buffered_ms >= 0 &&
              buffer->seen.delay_limit_ms <= self->settings[CAPACITY_MS],
          "%c's do not", name);
}

static void judge_delay(world *self, const line *buffer, char name)
{
    const tenuto_stats *stats = &buffer->seen.stats;
    int64_t buffered_us = MS(stats->buffered_ms);
    int64_t slack_us = self->long_pull_us + LONGEST_PACKET_US + SLACK_US;
    /* One pull takes in and drops only so many frames. */
    if (buffered_us > 0)
        JUDGE(self, BUFFER_IS_BOUNDED, buffer->overfull_pulls < 4, "%c has %.0f ms buffered", name,
              stats->buffered_ms);
    int64_t waited_us = self->played_us - buffer->any.at_us;
    if (buffer->any.exists && waited_us > buffer->longest_max_us + 2 * slack_us)
        JUDGE(self, WAIT_IS_BOUNDED, buffered_us == 0,
              "%c still has %.0f ms buffered, %d ms after its last packet", name,
              stats->buffered_ms, (int)(waited_us / 1000));
    if (self->resumes_at_us && self->now_us >= self->resumes_at_us + MS(50) &&
        is_sane(self, buffer))
        JUDGE(self, DROPS_STALE_AUDIO,
              buffered_us <= buffer->fresh_audio_us + MS(buffer->terms.min_delay_ms) + slack_us,
              "%c resumes with %.0f ms buffered", name, stats->buffered_ms);
}

static void judge_limits(world *self, line *buffer, char name)
{
    const tenuto_stats *stats = &buffer->seen.stats;
    int64_t most_us =
        MS(buffer->terms.max_delay_ms) + self->long_pull_us + LONGEST_PACKET_US + SLACK_US;
    buffer->overfull_pulls = MS(stats->buffered_ms) > most_us ? buffer->overfull_pulls + 1 : 0;
    if (!is_queue(self) && buffer->seen.is_joined)
        judge_delay(self, buffer, name);
    if (buffer->seen.is_joined && (stats->buffered_ms > 0 || buffer->pulls_since_packet < 3))
        buffer->busy_at_us = self->now_us + self->pull_us;
    if (buffer->any.exists && self->now_us > buffer->busy_at_us + RECLAIM_US &&
        buffer->pulls_since_packet >= 3)
        JUDGE(self, SLOTS_COME_HOME, stats->pool_slots_in_use == 0, "%c still has %d in use", name,
              (int)stats->pool_slots_in_use);
}

static void judge_presence(world *self, line *buffer, const view *before, char name)
{
    bool is_joined = buffer->seen.is_joined;
    int64_t timeout_us = MS(self->settings[TIMEOUT_MS]);
    bool has_lingered =
        !is_in_play(self, &buffer->any, LINGER_US) && !is_in_play(self, &buffer->ended, LINGER_US);
    bool is_timed_out =
        has_lingered && timeout_us > 0 && !is_in_play(self, &buffer->any, timeout_us + LINGER_US);
    bool is_over = has_lingered && buffer->is_ended;
    if (before->is_joined && before->stats.buffered_ms > 0)
        buffer->any.wait_us = larger(buffer->any.wait_us, self->played_us - buffer->any.at_us);
    check which = is_over ? LEAVES_WHEN_ENDED : TIMES_OUT;
    /* Each stage of leaving may take a pull, however long that is. */
    buffer->late_pulls =
        (is_timed_out || is_over) && buffer->any.exists ? buffer->late_pulls + 1 : 0;
    if (buffer->late_pulls > 4 && self->played_us > buffer->any.at_us + 3 * self->long_pull_us)
        JUDGE(self, which, !is_joined, "%c is still there", name);

    if (is_joined || before->is_joined)
        buffer->owed_us -= self->pull_us;
    else if (buffer->any.exists && buffer->pulls_since_packet > 4 && !buffer->terms.is_removed)
        JUDGE(self, IS_NOT_STRANDED, buffer->owed_us <= 0 && buffer->seen.stats.buffered_ms == 0,
              "%c left without playing what it pushed, and has %.0f ms buffered", name,
              buffer->seen.stats.buffered_ms);
}

static void judge_position(world *self, line *buffer, const view *before, char name)
{
    const view *seen = &buffer->seen;
    const format *kind = &FORMAT_TABLE[buffer->newest.format];
    uint32_t position = seen->state.playing_timestamp;
    uint32_t end =
        buffer->furthest.timestamp + kind->packet_us * (uint64_t)kind->clock_hz / 1000000;
    int32_t step = (int32_t)(position - before->state.playing_timestamp);
    if (!buffer->is_in_run) {
        bool is_its_source = seen->playing_ssrc == buffer->newest.ssrc ||
                             self->talkers[buffer->newest.who].route == BY_FRAME;
        buffer->is_in_run = seen->state.has_played && is_its_source &&
                            position - buffer->run_timestamp <= end - buffer->run_timestamp &&
                            step > 0 && buffer->run_packets > 1 &&
                            !is_in_play(self, &buffer->jump, 0) && is_sane(self, buffer);
        buffer->frozen_us = 0;
        return;
    }
    JUDGE(self, NEVER_RUNS_BACK, step >= 0, "%c's went back by %d", name, -step);
    bool may_run_on = buffer->newest.kind == PAUSE || is_in_play(self, &buffer->pause, SLACK_US);
    if (step > 0 && (!may_run_on || (is_queue(self) && buffer->newest.kind != PAUSE)))
        JUDGE(self, NEVER_RUNS_AHEAD, (int32_t)(position - end) <= 0, "%c's is %d past the end",
              name, (int32_t)(position - end));
    bool is_skipping =
        seen->state.undecoded_s > before->state.undecoded_s && seen->stats.buffered_ms > 0;
    buffer->frozen_us = is_skipping && step == 0 ? buffer->frozen_us + self->pull_us : 0;
    if (is_skipping)
        JUDGE(self, ADVANCES_UNDECODED, buffer->frozen_us < buffer->any.wait_us + MS(500),
              "%c's has stood still for %d ms", name, (int)(buffer->frozen_us / 1000));
}

void judge_state(world *self, int who, const view *before)
{
    line *buffer = &self->lines[who];
    char name = (char)('A' + (self->plan->is_mixer ? who : buffer->newest.who));
    buffer->pulls_since_packet++;
    if (!buffer->seen.has_place)
        return;
    if (buffer->garbage.exists && buffer->clean_audio_us < MS(500) && buffer->seen.is_joined)
        buffer->garbage.at_us = self->played_us;
    judge_counters(self, buffer, name);
    judge_limits(self, buffer, name);
    if (self->plan->is_mixer)
        judge_presence(self, buffer, before, name);
    judge_position(self, buffer, before, name);
}

static void judge_event(world *self, uint32_t ssrc, tenuto_event_kind kind)
{
    size_t index = 0;
    while (index < self->present_count && self->present[index] != ssrc)
        index++;
    bool is_present = index < self->present_count;
    JUDGE(self, EVENTS_ALTERNATE, is_present != (kind == TENUTO_EVENT_JOINED),
          "%X has event %d out of turn", ssrc, kind);
    if (kind == TENUTO_EVENT_JOINED && !is_present && index < COUNT(self->present))
        self->present[self->present_count++] = ssrc;
    if (kind == TENUTO_EVENT_LEFT && is_present)
        self->present[index] = self->present[--self->present_count];
}

void judge_events(world *self)
{
    tenuto_mixer *mixer = self->subject.mixer;
    tenuto_event event = TENUTO_EVENT_INIT;
    if (!mixer) {
        while (tenuto_receiver_poll_event(self->subject.receiver, &event))
            continue;
        return;
    }
    tenuto_mix_stats stats = TENUTO_MIX_STATS_INIT;
    tenuto_mixer_stats(mixer, &stats);
    for (uint32_t ssrc = 0; tenuto_mixer_poll_event(mixer, &ssrc, &event);)
        if (event.kind != TENUTO_EVENT_REFUSED && stats.events_dropped == 0)
            judge_event(self, ssrc, event.kind);
    uint32_t joined[2 * TALKERS];
    size_t count = tenuto_mixer_talkers(mixer, joined, COUNT(joined));
    JUDGE(self, COUNTERS_ADD_UP, count == stats.talkers && count <= (size_t)self->settings[PLACES],
          "%zu talkers are listed, and %u counted", count, stats.talkers);
    for (size_t i = 0; i < count; i++)
        if (!is_talker_name(joined[i]))
            self->ghost = mark_now(self);
}
