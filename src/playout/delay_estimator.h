/* Chooses the playout delay by cost, from the network's recent past. See docs/playout.md.
 *
 * A frame's transit is the output clock when it became playable, less its start on the sender's
 * timeline. The origin is arbitrary, and delay is measured the same way, so a frame is on time
 * exactly when its transit is at most the delay. */
#ifndef PLAYOUT_DELAY_ESTIMATOR_H
#define PLAYOUT_DELAY_ESTIMATOR_H

#include "playout/profile.h"

enum {
    ESTIMATOR_BLOCK_MS = 200,
    RECENT_BLOCKS = 10,
    REMEMBERED_BLOCKS = 160,
    MARGIN_STEP_MS = 5,
    MARGIN_STEPS = 160
};

/* The transits over ESTIMATOR_BLOCK_MS of audio. */
typedef struct {
    ticks peak;
    ticks low;
    ticks fastest;  /* As `low`, by arrival and not by the pull that followed. */
    ticks baseline; /* When the block closed. */
    bool rose;      /* Its peak is not just the tail of the block before. */
} transit_block;

typedef struct {
    const playout_profile *profile;
    transit_block recent[RECENT_BLOCKS + 1]; /* The open block, then older ones. */
    size_t recent_count;
    ticks open_for;
    ticks baseline;
    ticks latest;
    ticks fastest;
    ticks lag; /* What a steadily slow sender adds to the transit in each block, or 0. */
    ticks margin;
    ticks opening_margin;
    uint8_t spike_steps[REMEMBERED_BLOCKS]; /* Of closed blocks, newest first. */
    float straggler_ms[MARGIN_STEPS + 1];   /* Audio by how late it was; fades with age. */
    int lag_evidence;                       /* Blocks that showed a lag, less those that did not. */
    int blocks_to_review;                   /* Until the margin is next chosen. */
    int straggler_blocks;                   /* Until the last one is forgotten. */
    float memory_filled;                    /* From 0 at first towards 1. */
} delay_estimator;

/* `profile` must outlive it. */
void tn_estimator_init(delay_estimator *self, const playout_profile *profile);

/* Sets the margin to start with. Call it before the first packet, and the first after a rebase. */
void tn_estimator_expect_pulls_of(delay_estimator *self, ticks pull_length);

/* Forgets where transits lie, and keeps how they vary. */
void tn_estimator_rebase(delay_estimator *self);

/* A packet newer than all before it, which arrived `waited` before it became playable. */
void tn_estimator_add_packet(delay_estimator *self, ticks transit, ticks waited, ticks duration);

/* A frame that was overtaken, or that only a repair brought. */
void tn_estimator_add_straggler(delay_estimator *self, ticks transit, ticks duration);

/* The delay that the network calls for, before the caller's limits. */
ticks tn_estimator_target(const delay_estimator *self);

/* The time by which a steadily slow sender falls behind for each unit that it sends, or 0. */
static inline double estimator_slowness(const delay_estimator *self)
{
    return (double)self->lag * (1.0 / MS(ESTIMATOR_BLOCK_MS));
}

/* `target`, or more while the next packet is overdue: it would have this transit if it came now. */
ticks tn_estimator_brace(const delay_estimator *self, ticks target, ticks overdue_transit);

#endif
