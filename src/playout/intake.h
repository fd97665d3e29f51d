/* The audio side's stock of coded frames: takes them from the ring, shows them to the estimator,
 * keeps them within the maximum delay, and gives their slots back. */
#ifndef PLAYOUT_INTAKE_H
#define PLAYOUT_INTAKE_H

#include "codec/payload.h"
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
    uint32_t flush_count;
    ticks newest_end;
    ticks pool_holds; /* Of audio like the latest. 0 until there has been some. */

    bool has_emptied_ring;
    int64_t emptied_us; /* When it last did. */
    int64_t
        clock_skew_us; /* What was added to the latest arrival, to put it on the pulls' clock. */

    /* Of the pull in progress. */
    int64_t now_us;
    ticks clock;
    ticks pull_length;
} frame_intake;

/* Takes in what has arrived. Frames that end by `played_until` are late. */
void tn_intake_collect(frame_intake *self, ticks played_until);

/* Discards what was pushed before flush number `count`, now or as it is collected. */
void tn_intake_flush(frame_intake *self, uint32_t count);

/* Records what became of a frame that is out of the buffer, and gives its slot back. */
void tn_intake_finish(frame_intake *self, queued_frame *frame, tenuto_fate fate);

/* In overflow.c. Drops the least that lets no frame wait over `limit`, given that playout has
 * reached `position` with `ahead` still to play: gaps first, then quiet frames, then the oldest. */
void tn_intake_enforce_limit(frame_intake *self, ticks limit, ticks position, ticks ahead);

/* Bounds each thing that one pull does under a flood. At 10 ms a pull it is 500 times the usual
 * rate. */
enum { MAX_FRAMES_PER_PULL = 256 };

#endif
