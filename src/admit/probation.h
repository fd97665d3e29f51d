/* Runs of packets that have not yet proved to be a stream (RFC 3550, A.1): a mixer's newcomers, and
 * what does not fit the source that a stream follows. Their packets are held, so that a first word
 * is not lost. A candidate costs a few bytes, so made-up SSRCs compete only with one another. */
#ifndef ADMIT_PROBATION_H
#define ADMIT_PROBATION_H

#include "admit/admit.h"
#include "playout/frame_supply.h"
#include "playout/jitter_buffer.h"
#include "rtp/rtcp.h"

enum {
    /* A run of losses or a reordering this long needs no explaining. */
    NEAR_PACKETS = 32,
    /* A packet held for longer would reach playout as a stall, and raise the delay. */
    FRESH_FOR_US = 150000,
    /* Longer than the gaps of DTX, and than the longest packet. */
    CANDIDATE_LIFE_US = 2000000
};

typedef struct {
    frame_list held; /* Oldest first. */
    int64_t seen_us;
    clock_pair report; /* Some senders report before their first packet, and not again for 5 s. */
    uint32_t ssrc;
    uint16_t sequence;
    uint8_t run; /* Its packets that were near one another. */
    uint8_t held_count;
    bool exists;
    bool was_refused;
    bool is_silent; /* Its latest packet was. */
} candidate;

typedef struct {
    candidate *candidates;
    size_t capacity;
    size_t count; /* Of those that exist. */
    uint32_t seed;
    bool is_kept_waiting;  /* The next packet was told to come back later, so nothing ages. */
    bool was_kept_waiting; /* This one had been. */
    frame_supply *supply;
    drop_counters *drops;
} probation;

void tn_probation_init(probation *self, bump_arena *arena, size_t capacity, frame_supply *supply,
                       drop_counters *drops);

/* NULL if there is none. */
candidate *tn_probation_find(const probation *self, uint32_t ssrc);

/* Finds or makes a packet's candidate, and counts the packet towards its run. */
candidate *tn_probation_note(probation *self, uint32_t ssrc, uint16_t sequence, int64_t now_us);
/* For RTCP from an SSRC that is not followed. */
void tn_probation_note_report(probation *self, const incoming_packet *rtcp);

/* Returns false, and counts it, if there is no room. */
bool tn_probation_hold(probation *self, candidate *owner, const incoming_packet *packet);

/* Ends a candidate that has proved itself, and gives `take` each of its packets in turn. */
void tn_probation_release(probation *self, candidate *proved,
                          void (*take)(void *context, const incoming_packet *packet),
                          void *context);
/* Ends one whose packets were strays. */
void tn_probation_dismiss(probation *self, candidate *failed);

/* Lets go of packets older than `longest_us`, and of candidates that have fallen silent. */
void tn_probation_expire(probation *self, int64_t longest_us, int64_t now_us);

#endif
