/* A history as it runs: the talkers, the subject, and what the rules remember.
 *
 * There are two clocks. `now_us` is the caller's, and `played_us` counts the audio pulled, which is
 * what the library's playout and timeouts go by. */
#ifndef HISTORIES_WORLD_H
#define HISTORIES_WORLD_H

#include "ear.h"
#include "key_ring.h"
#include "subject.h"
#include "talker.h"
#include "verdict.h"

#include <stdio.h>

/* The last packet of some kind that was accepted, and the longest that it can have had to wait. */
typedef struct {
    bool exists;
    int64_t at_us; /* On the clock of `played_us`. */
    int64_t wait_us;
} mark;

/* What is known of one talker's packets. */
typedef struct {
    mark any, loud;
    bool was_loud_on_probation;
    packet authenticated; /* The last that was. */
    float set_gain, gain; /* The second is the most that may still apply. */
    mark gain_change;
    int wrong_windows; /* In a row, in which it was heard and should not have been. */
} voice;

/* What a mixer was told of a talker, which goes with its place. */
typedef struct {
    bool is_added, is_removed, has_rtx, has_own_keys;
    key_ring own_keys;
    int min_delay_ms, max_delay_ms;
} terms;

/* One jitter buffer: a receiver's, or that of a mixer's talker. */
typedef struct {
    view seen; /* After the last call that could change it. */
    terms terms;
    mark any, garbage, splice, jump, pause, ended;
    int64_t clean_audio_us; /* Accepted since the last garbage. */
    int64_t longest_max_us; /* The highest maximum delay since the last packet. */
    int64_t busy_at_us;     /* When it last had a packet or audio, by `now_us`. */
    int64_t fresh_audio_us; /* Accepted near the end of a pause in pulling. */
    int pulls_since_packet, overfull_pulls;

    packet newest, furthest; /* Of those accepted, and of all pushed in that run. */
    int run_packets;
    bool is_in_run; /* The position has reached the run of `newest`. */
    uint32_t run_timestamp;
    int64_t frozen_us;

    bool is_ended;
    int64_t ended_at_us; /* By `now_us`. */
    int64_t owed_us;     /* How much longer it must be present, for audio that was accepted. */
    int late_pulls;
} line;

typedef struct {
    const plan *plan;
    const int *settings;
    verdict *verdict;
    key_box box;
    subject subject;
    talker talkers[TALKERS];

    int64_t now_us, played_us;
    int64_t slept_us, pull_due_us, feedback_due_us;
    int64_t played_frames;
    int64_t pull_us;      /* The length of the last pull. */
    int64_t long_pull_us; /* And of the longest of the last few. */
    size_t odd_pull_frames;
    int odd_pulls_left;
    int64_t resumes_at_us; /* After a long pause in pulling, or 0. */
    bool has_all_formats, has_given_keys;
    uint64_t pushes;

    key_ring keys;
    voice voices[TALKERS];
    line lines[TALKERS];
    uint32_t present[2 * TALKERS]; /* By the events. */
    size_t present_count;
    mark ghost; /* A talker that damage or raw bytes made up. */
    ear ear;
    int windows; /* That the ear has finished. */
} world;

/* Keeps the first complaint of each check, with the time. The rest is as for printf. */
#define JUDGE(self, which, holds, ...)                                                             \
    (void)(is_first_failure(self, which, holds) &&                                                 \
           snprintf((self)->verdict->complaints[which], COMPLAINT_BYTES, __VA_ARGS__))

/* world.c */
bool is_first_failure(world *self, check which, bool holds);
void world_step(world *self);
/* Brings every `seen` up to date. */
void world_look(world *self);

/* actions.c */
void perform(world *self, const action *deed);

/* rules_of_entry.c */
void note_end(world *self, int who);
bool is_shut_out(world *self, int who, int key);
tenuto_status judge_push(world *self, packet *arrived);

/* rules_of_state.c */
void judge_state(world *self, int who, const view *before);
void judge_events(world *self);

/* rules_of_sound.c */
bool has_odd_head(const world *self);
void judge_sound(world *self, float *samples, size_t frames);

/* ending.c */
void play_ending(world *self);

static inline line *line_of(world *self, int who)
{
    return &self->lines[self->plan->is_mixer ? who : 0];
}

static inline key_ring *ring_of(world *self, int who)
{
    terms *told = &line_of(self, who)->terms;
    return told->has_own_keys ? &told->own_keys : &self->keys;
}

static inline bool is_queue(const world *self)
{
    return self->settings[PROFILE] == TENUTO_PROFILE_QUEUE;
}

static inline mark mark_now(const world *self)
{
    return (mark){true, self->played_us, 0};
}

/* Whether the marked packet, or what follows it for `tail_us`, can have been in the last pull. */
static inline bool is_in_play(const world *self, const mark *last, int64_t tail_us)
{
    return last->exists && self->played_us - self->pull_us < last->at_us + last->wait_us + tail_us;
}

/* Whether its state follows from the packets that were sent, as it need not after garbage. */
static inline bool is_sane(const world *self, const line *buffer)
{
    return !is_in_play(self, &buffer->garbage, MS(500));
}

#endif
