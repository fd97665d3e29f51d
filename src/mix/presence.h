/* Whether a talker is here. It is one word, which both sides change by this table and in no other
 * way. So a packet and a leaving cannot cross: whichever is second sees the first.
 *
 * The audio side touches a talker only while it is here, and only it makes a talker absent. */
#ifndef MIX_PRESENCE_H
#define MIX_PRESENCE_H

#include "tenuto/tenuto.h"

#include <stdatomic.h>

typedef enum {
    AS_BEFORE, /* In the table: no change. */
    /* Absent. */
    EXPECTED,
    SAID_BYE,
    TIMED_OUT,
    REMOVED,
    /* Here. */
    HEARD,     /* Since the last pull. */
    UNHEARD,   /* Its timeout is running. */
    ENDING,    /* Its BYE, or a packet that it overtook, came since the last pull. */
    DRAINING,  /* It leaves once its audio has played. */
    EVICTED,   /* Removed, and fading. */
    REINVITED, /* That, and then added again. */
    PRESENCE_STATES
} presence_state;

typedef enum {
    /* By the network side. */
    ON_PACKET,
    ON_STRAGGLER, /* A packet that was sent before its BYE. */
    ON_KEEPALIVE, /* RTCP or the like. */
    ON_BYE,
    ON_REMOVE,
    ON_ADD,
    /* By the audio side. */
    ON_PULL,
    ON_FADED, /* It had reason to leave at this pull, and is now silent and empty. */
    PRESENCE_EVENTS
} presence_event;

/* clang-format off */
static const uint8_t PRESENCE_TABLE[PRESENCE_STATES][PRESENCE_EVENTS] = {
    /*             PACKET STRAGGLER KEEPALIVE BYE     REMOVE   ADD        PULL      FADED */
    [EXPECTED]  = {HEARD, ENDING,   0,        0,      REMOVED, 0,         0,        0},
    [SAID_BYE]  = {HEARD, ENDING,   0,        0,      REMOVED, 0,         0,        0},
    [TIMED_OUT] = {HEARD, ENDING,   0,        0,      REMOVED, 0,         0,        0},
    [REMOVED]   = {0,     0,        0,        0,      0,       EXPECTED,  0,        0},
    [HEARD]     = {0,     0,        0,        ENDING, EVICTED, 0,         UNHEARD,  0},
    [UNHEARD]   = {HEARD, HEARD,    HEARD,    ENDING, EVICTED, 0,         0,        TIMED_OUT},
    [ENDING]    = {HEARD, 0,        0,        0,      EVICTED, 0,         DRAINING, 0},
    [DRAINING]  = {HEARD, ENDING,   0,        0,      EVICTED, 0,         0,        SAID_BYE},
    [EVICTED]   = {0,     0,        0,        0,      0,       REINVITED, 0,        REMOVED},
    [REINVITED] = {HEARD, ENDING,   0,        0,      EVICTED, 0,         0,        EXPECTED},
};
/* clang-format on */

/* Starts as zeros, which is absent. */
typedef atomic_uint presence;

static inline presence_state presence_of(const presence *word)
{
    return (presence_state)atomic_load(word);
}

static inline bool is_here(presence_state state)
{
    return state >= HEARD;
}

static inline bool is_removed(presence_state state)
{
    return state == REMOVED || state == EVICTED;
}

/* Network side. */
static inline void presence_tell(presence *word, presence_event event)
{
    unsigned state = atomic_load(word);
    while (PRESENCE_TABLE[state][event] != AS_BEFORE &&
           !atomic_compare_exchange_weak(word, &state, PRESENCE_TABLE[state][event]))
        continue;
}

/* Audio side, which does not try again. Returns whether it changed `seen` to another state. */
static inline bool presence_try(presence *word, presence_state seen, presence_event event)
{
    unsigned state = seen;
    return PRESENCE_TABLE[seen][event] != AS_BEFORE &&
           atomic_compare_exchange_strong(word, &state, PRESENCE_TABLE[seen][event]);
}

static inline tenuto_presence public_presence(presence_state state)
{
    static const uint8_t ABSENCES[HEARD] = {[SAID_BYE] = TENUTO_PRESENCE_SAID_BYE,
                                            [TIMED_OUT] = TENUTO_PRESENCE_TIMED_OUT,
                                            [REMOVED] = TENUTO_PRESENCE_REMOVED};
    return is_here(state) ? TENUTO_PRESENCE_JOINED : (tenuto_presence)ABSENCES[state];
}

#endif
