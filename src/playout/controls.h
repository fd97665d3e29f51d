/* What other threads tell the audio side. It is seldom written and often read by both sides, so it
 * has a cache line of its own. */
#ifndef PLAYOUT_CONTROLS_H
#define PLAYOUT_CONTROLS_H

#include "pool/ring.h"
#include "util/shared_value.h"

typedef struct {
    /* The minimum delay above the maximum, so that they change as one. */
    alignas(CACHE_LINE_BYTES) _Atomic(uint64_t) limits_ms;
    _Atomic(uint32_t) flush_count;
    /* By the network side: the newest word from the sender is a BYE, or a packet with no audio. */
    shared_int sender_has_stopped;
} playout_controls;

/* Writes only on a change, which leaves the cache line with the audio thread. */
static inline void controls_note_sender(playout_controls *controls, bool has_stopped)
{
    if (shared_get(&controls->sender_has_stopped) != has_stopped)
        shared_set(&controls->sender_has_stopped, has_stopped);
}

#endif
