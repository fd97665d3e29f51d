/* The audio side's stock of coded frames: takes them from the ring, shows them to the estimator,
 * keeps them within the maximum delay, and gives their slots back. */
#ifndef PLAYOUT_INTAKE_H
#define PLAYOUT_INTAKE_H

#include "codec/payload.h"
#include "playout/controls.h"
#include "playout/delay_estimator.h"
#include "playout/frame_supply.h"
#include "playout/jitter_buffer.h"
#include "playout/meter.h"

typedef struct {
    frame_supply *supply;
    playout_meter *meter;
    const custom_codecs *custom;
    jitter_buffer buffer;
    delay_estimator estimator;
    queued_frame *waiting; /* Out of the ring, and put off until the next pull. */
    frame_list flushed;    /* Still to be given back. */
    const playout_controls *controls;
    uint32_t flush_count;     /* Of those obeyed. */
    ticks newest_start;       /* Of the newest packet. */
    ticks newest_end;         /* Of its first frame. */
    ticks frontier;           /* The end of all of it. */
    uint64_t classes_seen[2]; /* Of sizes, in these 256 frames and those before. */
    uint8_t frames_weighed;
    float bytes_per_tick; /* Of the pool, for audio like the latest, or 0. */

    bool has_emptied_ring;
    int64_t emptied_us; /* When it last did. */
    int64_t
        clock_skew_us; /* What was added to the latest arrival, to put it on the pulls' clock. */

    /* After pulls had stopped, and until the ring is empty: frames from before this are dropped. */
    bool is_resuming;
    int64_t stale_before_us;

    /* Of the pull in progress. */
    int64_t now_us;
    ticks clock;
    ticks pull_length;
} frame_intake;

/* Takes in what has arrived, and returns whether anything had. Frames that end by `played_until`
 * are late. */
bool tn_intake_collect(frame_intake *self, ticks played_until);

/* How long the oldest frame has waited, in the buffer or the ring, or 0. */
int64_t tn_intake_longest_wait_us(frame_intake *self);

/* Drops what has waited for longer than `kept`, now or as it is collected, and measures afresh. */
void tn_intake_resume(frame_intake *self, ticks kept);

/* The most delay that the pool can keep up for audio like the latest. */
ticks tn_intake_pool_limit(const frame_intake *self);

/* Discards what was pushed before flush number `count`, now or as it is collected. */
void tn_intake_flush(frame_intake *self, uint32_t count);

/* Records what became of a frame that is out of the buffer, and gives its slot back. */
void tn_intake_finish(frame_intake *self, queued_frame *frame, tenuto_fate fate);

/* Drops frames that have waited for longer than `limit`. */
void tn_intake_drop_stale(frame_intake *self, ticks limit);

#endif
