/* The state of the engine that mixes, shared by its files. */
#ifndef CALL_MIXING_H
#define CALL_MIXING_H

#include "call/engine.h"
#include "call/ssrc_collisions.h"

#include <stdatomic.h>

/* What the mixer calls a talker. One that was planned goes by its place in the plan. */
typedef struct {
    uint32_t ssrc;
    endpoint from;
    seat seat;
    uint32_t sent_ssrc; /* In its packets. It differs if another device had that one first. */
} guest;

typedef struct {
    tenuto_mixer *mixer;
    seating seating;
    bool is_planned;

    /* The network thread adds to these, and the main thread makes a talker of each. */
    guest guests[MAX_TALKERS];
    atomic_size_t guest_count;

    /* The network thread's. */
    uint64_t packets_seen[MAX_TALKERS];
    size_t seats_taken;
    ssrc_router *router; /* NULL if the talkers are planned. */

    /* The audio thread's: how long the room rings on after the last talker. */
    size_t tail_frames;
    size_t tail_left;

    /* The main thread's. */
    bool has_said_full;
} mixing;

/* In mixing_setup.c. */
void mixing_open(call *call, const call_plan *plan);

#endif
