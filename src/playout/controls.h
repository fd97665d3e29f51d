/* What other threads tell the audio side. It is seldom written and often read by both sides, so it
 * has a cache line of its own. */
#ifndef PLAYOUT_CONTROLS_H
#define PLAYOUT_CONTROLS_H

#include "pool/ring.h"

typedef struct {
    /* A pull may see one of these changed and not yet the other. The maximum then wins. */
    alignas(CACHE_LINE_BYTES) _Atomic(uint32_t) min_delay_ms;
    _Atomic(uint32_t) max_delay_ms;
    _Atomic(uint32_t) flush_count;
    /* By the network side: the newest word from the sender is a BYE, or a packet with no audio. */
    atomic_bool sender_has_stopped;
} playout_controls;

/* Writes only on a change, which leaves the cache line with the audio thread. */
static inline void controls_note_sender(playout_controls *controls, bool has_stopped)
{
    if (atomic_load(&controls->sender_has_stopped) != has_stopped)
        atomic_store(&controls->sender_has_stopped, has_stopped);
}

#endif
