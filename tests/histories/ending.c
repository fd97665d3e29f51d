/* Every history ends alike. The network clears and one talker sends a clean stream, which must be
 * heard, at its usual delay and whole. Then all stop, and everything must come to rest. */
#include "world.h"

#include <math.h>
#include <stdlib.h>

/* From docs/playout.md: the least margin, the error that is left alone, and the deadline. */
static const struct {
    int margin_ms, band_ms, deadline_ms;
} PROFILES[] = {{0, 10, 3400}, {20, 20, 20000}, {120, 150, 10000}};

/* Twice the time in which it fades. */
enum { TARGET_MEMORY_MS = 20000 };

static void order(world *self, action_kind kind, int who, int amount)
{
    perform(self, &(action){.kind = kind, .who = who, .amount = amount});
}

static void run_for(world *self, int64_t length_us)
{
    for (int64_t end_us = self->now_us + length_us; self->now_us < end_us;)
        world_step(self);
}

static bool others_talk_on(const world *self)
{
    return self->settings[OTHERS_TALK_ON] && !self->settings[MAX_MIXED] &&
           self->settings[PLACES] == TALKERS;
}

static void clear_the_network(world *self, int clean)
{
    self->odd_pulls_left = 0;
    for (int who = 0; who < TALKERS; who++) {
        talker *sender = &self->talkers[who];
        sender->is_talking &= who == clean || others_talk_on(self);
        sender->network.weather = (weather){0};
        sender->digits_left = sender->raw_left = sender->resends_left = 0;
        while (sender->network.flights)
            network_take(&sender->network);
    }
    while (self->pull_due_us > self->now_us + self->settings[PULL_US])
        world_step(self);
}

/* Only what is needed is done, since a call might cure the very fault that is sought. */
static void make_room(world *self, int clean)
{
    tenuto_mixer *mixer = self->subject.mixer;
    const line *buffer = &self->lines[clean];
    uint32_t joined[2 * TALKERS];
    for (size_t i = tenuto_mixer_talkers(mixer, joined, COUNT(joined)); i-- > 0;)
        if (!is_talker_name(joined[i]))
            tenuto_mixer_remove_talker(mixer, joined[i]);
    bool is_crowded = self->settings[PLACES] < TALKERS && !buffer->terms.is_added;
    for (int who = 0; who < TALKERS; who++)
        if (who != clean && is_crowded && !buffer->seen.is_joined)
            order(self, REMOVE, who, 0);
    bool is_plain_stranger = self->has_given_keys && ring_of(self, clean)->newest == PLAIN;
    bool needs_place = self->talkers[clean].route == BY_OWN_SOCKET;
    if (!buffer->terms.is_added &&
        (needs_place || is_plain_stranger || is_shut_out(self, clean, PLAIN))) {
        run_for(self, 3LL * self->settings[PULL_US] + MS(40));
        order(self, ADD, clean, 0);
    }
    for (int who = 0; who < TALKERS; who++)
        order(self, SET_GAIN, who, 0);
    order(self, UNMUTE, clean, 0);
    if (self->settings[SPACE])
        order(self, MOVE, clean, 0);
}

static void give_keys(world *self, int clean)
{
    talker *sender = &self->talkers[clean];
    const key_ring *ring = ring_of(self, clean);
    if (ring->until_us[ring->newest] == 0)
        order(self, SET_KEYS, clean, 1);
    bool may_stay = ring->previous != PLAIN && ring->newest != PLAIN &&
                    ring->until_us[ring->previous] == INT64_MAX && !others_talk_on(self);
    order(self, USE_KEY, clean,
          self->settings[CLEAN_ON_OLD_KEY] && may_stay ? ring->previous : ring->newest);
    /* Less than one wrap heals by itself, as does one wrap before the first packet. */
    const packet *last = &self->voices[clean].authenticated;
    int64_t known = last->ssrc == sender->ssrc ? last->index : UINT16_MAX;
    if (sender->key == PLAIN || sender->index - known < 65000)
        return;
    order(self,
          sender->ssrc == talker_name(clean) || !self->plan->is_mixer ? TELL_ROLLOVER : NEW_SSRC,
          clean, 0);
}

static void invite(world *self, int clean)
{
    clear_the_network(self, clean);
    if (!self->has_all_formats && self->talkers[clean].format != 0)
        order(self, SET_PAYLOADS, clean, 0);
    if (!self->has_all_formats && self->talkers[clean].format != 0)
        order(self, USE_FORMAT, clean, 0);
    if (self->plan->is_mixer)
        make_room(self, clean);
    give_keys(self, clean);
    order(self, START, clean, 0);
}

/* How long ago the sample now playing was due to be sent. */
static int64_t true_delay_us(world *self, int clean)
{
    const talker *sender = &self->talkers[clean];
    int32_t behind =
        (int32_t)(sender->timestamp - line_of(self, clean)->seen.state.playing_timestamp);
    return (int64_t)behind * 1000000 / FORMAT_TABLE[sender->format].clock_hz;
}

/* The quiet tone may be stated as silence, or be no louder than the room of a rival. */
static bool is_audible(const world *self, int clean)
{
    bool is_silence = self->settings[STATED_LEVELS] && self->settings[SILENCE_DBOV] > -50;
    return !(is_silence || self->settings[MAX_MIXED]) ||
           envelope(self->talkers[clean].recording_us) == LOUD;
}

static bool await_sound(world *self, int clean)
{
    const line *buffer = line_of(self, clean);
    int64_t backlog_us = 0;
    for (int who = 0; who < TALKERS; who++) {
        const tenuto_stats *stats = &line_of(self, who)->seen.stats;
        if (who == clean || self->settings[MAX_MIXED])
            backlog_us = larger(backlog_us, MS(stats->buffered_ms) +
                                                (is_queue(self) ? MS(stats->delay_ms) : 0));
    }
    int64_t allowed_us = MS(1000 + buffer->terms.min_delay_ms) + backlog_us + WINDOW_US;
    int64_t began_us = self->talkers[clean].recording_us;
    for (int64_t waited_us = 0; waited_us < allowed_us;
         waited_us += is_audible(self, clean) ? MS(1) : 0) {
        uint64_t emitted = buffer->seen.stats.jitter_buffer_emitted_count;
        world_step(self);
        int64_t delay_us = true_delay_us(self, clean);
        bool has_reached_it =
            delay_us >= 0 && delay_us < self->talkers[clean].recording_us - began_us;
        if (has_reached_it && buffer->seen.stats.jitter_buffer_emitted_count > emitted &&
            self->ear.tones[clean] > QUIET / 4)
            return true;
    }
    return false;
}

/* Until it is near its usual delay, or if `trusts_target`, near the one that it aims for. */
static bool await_delay(world *self, int clean, bool trusts_target)
{
    const line *buffer = line_of(self, clean);
    int profile = self->settings[PROFILE];
    int64_t slack_us =
        MS(80 + PROFILES[profile].band_ms) +
        2LL * (self->settings[PULL_US] + FORMAT_TABLE[self->talkers[clean].format].packet_us);
    int64_t usual_us = MS(larger(buffer->terms.min_delay_ms, PROFILES[profile].margin_ms));
    int allowed_ms = PROFILES[profile].deadline_ms + (trusts_target ? 5000 : TARGET_MEMORY_MS);
    for (int waited_ms = 0; waited_ms < allowed_ms; waited_ms += 100) {
        int64_t target_us = trusts_target ? MS(buffer->seen.stats.target_delay_ms) : 0;
        int64_t delay_us = true_delay_us(self, clean);
        /* A stream too dense for the delay that was asked for loses packets until it fits. */
        bool fits = !HAS_RELEASE_1_2 || buffer->seen.delay_limit_ms >= buffer->terms.min_delay_ms ||
                    buffer->seen.stats.pool_slots_in_use < buffer->seen.stats.pool_slots * 9 / 10;
        if (buffer->is_in_run && fits && delay_us <= larger(usual_us, target_us) + slack_us)
            return true;
        run_for(self, MS(100));
    }
    return false;
}

/* What slowing down has added is buffered too. */
enum { SPLICE_US = 25000 };

static void judge_window(world *self, int clean)
{
    const talker *sender = &self->talkers[clean];
    const view *seen = &line_of(self, clean)->seen;
    int64_t delay_us = true_delay_us(self, clean);
    int64_t heard_us = sender->recording_us - delay_us;
    float tone = self->ear.tones[clean];
    if (envelope(heard_us) == LOUD && envelope(heard_us - MS(150) - self->pull_us) == LOUD)
        JUDGE(self, PLAYS_WHAT_IT_SAYS, tone > LOUD / 8, "%c is at %.3f in a loud passage",
              'A' + clean, tone);
    if (self->subject.receiver || seen->state.is_mixed)
        JUDGE(self, WAIT_IS_BOUNDED, MS(seen->stats.buffered_ms) <= delay_us + SPLICE_US,
              "%c has %.0f ms buffered, and is only %d ms behind", 'A' + clean,
              seen->stats.buffered_ms, (int)(delay_us / 1000));
    if (!HAS_RELEASE_1_2 || sender->route == BY_FRAME)
        return;
    int64_t error_us = seen->sender_time_us - (UNIX_START_US + sender->due_us - delay_us);
    JUDGE(self, TELLS_SENDER_TIME, llabs(error_us) < MS(2), "%c's is out by %.1f ms", 'A' + clean,
          (double)error_us / 1e3);
}

static void judge_steady_stream(world *self, int clean)
{
    const tenuto_stats *stats = &line_of(self, clean)->seen.stats;
    run_for(self, MS(450));
    uint64_t dropped = stats->packets_discarded;
    for (int last = self->windows + 12, windows = self->windows; windows < last; world_step(self)) {
        if (windows < self->windows)
            judge_window(self, clean);
        windows = self->windows;
    }
    JUDGE(self, KEEPS_CLEAN_PACKETS, stats->packets_discarded == dropped, "%d of %c's were dropped",
          (int)(stats->packets_discarded - dropped), 'A' + clean);
}

static void judge_clean_stream(world *self, int clean)
{
    bool is_heard = await_sound(self, clean);
    JUDGE(self, IS_HEARD, is_heard, "%c is not", 'A' + clean);
    if (!is_heard || is_queue(self))
        return;
    /* The target remembers a bad network: by design for long, in all profiles but one. */
    bool has_settled =
        await_delay(self, clean, true) &&
        (self->settings[PROFILE] != TENUTO_PROFILE_VOICE || await_delay(self, clean, false));
    JUDGE(self, DELAY_SETTLES, has_settled, "%c is %d ms behind, with a target of %.0f",
          'A' + clean, (int)(true_delay_us(self, clean) / 1000),
          line_of(self, clean)->seen.stats.target_delay_ms);
    if (has_settled)
        judge_steady_stream(self, clean);
}

static bool is_at_rest(world *self)
{
    bool is_resting = true;
    for (int who = 0; who < TALKERS; who++)
        is_resting &= self->now_us > line_of(self, who)->busy_at_us + MS(2700) &&
                      !self->talkers[who].network.flights;
    return is_resting;
}

static void come_to_rest(world *self)
{
    bool is_patient = self->settings[TIMEOUT_MS] == 0 || self->settings[TIMEOUT_MS] > 2000;
    for (int who = 0; who < TALKERS; who++)
        order(self, self->plan->is_mixer && is_patient ? END : STOP, who, 0);
    int64_t end_us = self->now_us + MS(is_queue(self) ? 60000 : 3000 + self->settings[CAPACITY_MS]);
    run_for(self, MS(500));
    /* Long pulls are quicker. */
    self->odd_pull_frames = (size_t)self->settings[RATE_HZ] / 10;
    self->odd_pulls_left = INT16_MAX;
    while (self->now_us < end_us && !is_at_rest(self))
        run_for(self, MS(100));
    if (is_queue(self))
        JUDGE(self, WAIT_IS_BOUNDED, is_at_rest(self), "the queue never empties");
}

void play_ending(world *self)
{
    int clean = self->settings[CLEAN_TALKER];
    invite(self, clean);
    if (!has_odd_head(self))
        judge_clean_stream(self, clean);
    come_to_rest(self);
}
