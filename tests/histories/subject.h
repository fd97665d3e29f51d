/* What is under test: a receiver or a mixer, behind one set of calls. */
#ifndef HISTORIES_SUBJECT_H
#define HISTORIES_SUBJECT_H

#include "keys.h"
#include "network.h"

enum { MAX_PULL_FRAMES = 48000, MAX_CHANNELS = 8 };

/* The driver also builds against release 1.1, on which it must find the known faults. */
#define HAS_RELEASE_1_2 (TENUTO_VERSION_MINOR >= 2)

typedef struct {
    tenuto_receiver *receiver;
    tenuto_mixer *mixer;
    void *memory;
    size_t channels;
    size_t talker_channels;
    int64_t origin_us;
} subject;

/* The public state of a mixer's talker, or of a receiver as if it were one. */
typedef struct {
    bool has_place;
    bool is_joined;
    tenuto_stats stats;
    tenuto_talker_state state;
    uint32_t playing_ssrc;
    int64_t sender_time_us; /* 0 if unknown, as is the next. */
    double delay_limit_ms;
} view;

/* Returns false for settings that the library refuses. */
bool subject_open(subject *self, const plan *history, const key_box *box);
void subject_close(subject *self);
view subject_view(const subject *self, int who);

tenuto_status subject_push(subject *self, const packet *arrived, int route, int64_t now_us);
/* Returns how many reports were due, up to 100. */
int subject_feedback(subject *self, int64_t now_us);
void subject_pull(subject *self, float *samples, size_t frames, bool as_s16, int64_t now_us);

void subject_set_keys(subject *self, const tenuto_keys *keys);
bool subject_set_payloads(subject *self, uint32_t formats);
bool subject_set_delay(subject *self, int who, int min_ms, int max_ms);
void subject_flush(subject *self, int who);
void subject_write_bye(subject *self, int who, int64_t now_us);

#endif
