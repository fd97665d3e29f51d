/* What follows from whether a sender keeps to the clock. All that sets the queue profile apart is
 * here, as values that the other layers use without knowing which they have. */
#ifndef PLAYOUT_PACING_H
#define PLAYOUT_PACING_H

#include "util/ticks.h"

/* The decoded audio has run out, and the buffer holds a frame. */
typedef struct {
    ticks excess;  /* The delay if that frame played now, less the target. */
    ticks waited;  /* Since it arrived, less the least that it must wait. */
    ticks gap;     /* From the last audio played to that frame, on the sender's timeline. */
    ticks idle;    /* From the arrival of the one to that of the other. */
    ticks filled;  /* Concealment or noise played since. */
    ticks held;    /* All that is in the buffer. */
    ticks band;    /* An excess smaller than this is no backlog. */
    bool is_pause; /* Nothing is missing. */
    bool was_announced;
    bool is_new_source;
    ticks age; /* Of the frame. */
} gap_snapshot;

/* A wait whose end is not in sight. */
#define WAIT_FOR_MORE INT32_MAX

typedef struct {
    /* How much faster than any recent packet one may honestly be. */
    ticks earliness;
    /* The packets that bear out a new stream while the old one still sends. */
    size_t proof_packets;
    /* The same, for one that goes back over the old one's numbers. */
    size_t restart_packets;
    /* After a silence this long, old numbers may be a new stream and not repeats. */
    ticks repeat_window;
    /* With no room, a packet is refused for the caller to offer again, and is not dropped. */
    bool waits_for_room;
    /* Stretches and drops, to keep to a delay. */
    bool steers_delay;
    /* How much longer to fill before playing the frame. Zero or less means now. */
    ticks (*decide_wait)(const gap_snapshot *now);
} pacing_policy;

extern const pacing_policy tn_pacing_live;
extern const pacing_policy tn_pacing_queue;

#endif
