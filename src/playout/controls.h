/* What other threads tell the audio side. It is seldom written and often read by both sides, so it
 * has a cache line of its own. */
#ifndef PLAYOUT_CONTROLS_H
#define PLAYOUT_CONTROLS_H

#include "pool/ring.h"
#include "tenuto/tenuto.h"
#include "util/shared_value.h"

typedef struct {
    /* A pull may see one of these changed and not yet the other. The maximum then wins. */
    alignas(CACHE_LINE_BYTES) _Atomic(uint32_t) min_delay_ms;
    _Atomic(uint32_t) max_delay_ms;
    _Atomic(uint32_t) flush_count;
    /* By the network side: the newest word from the sender is a BYE, or a packet with no audio. */
    atomic_bool sender_has_stopped;
    /* Likewise: the sender's Unix time at the timeline's zero, in microseconds, and in the same
     * word the number of the source that it holds for. 0 if it is not known. */
    shared_int sender_clock;
} playout_controls;

enum { SOURCE_NUMBERS = 256 };

static inline void controls_init(playout_controls *controls, const tenuto_config *config)
{
    *controls = (playout_controls){.min_delay_ms = config->min_delay_ms,
                                   .max_delay_ms = config->max_delay_ms};
}

static inline tenuto_status controls_set_delay(playout_controls *controls, uint32_t min_delay_ms,
                                               uint32_t max_delay_ms, uint32_t capacity_ms)
{
    if (max_delay_ms == 0)
        max_delay_ms = capacity_ms;
    if (min_delay_ms > max_delay_ms || max_delay_ms > capacity_ms)
        return TENUTO_ERROR_ARGUMENT;
    atomic_store(&controls->max_delay_ms, max_delay_ms);
    atomic_store(&controls->min_delay_ms, min_delay_ms);
    return TENUTO_OK;
}

/* Writes only on a change, which leaves the cache line with the audio thread. */
static inline void controls_note_sender(playout_controls *controls, bool has_stopped)
{
    if (atomic_load(&controls->sender_has_stopped) != has_stopped)
        atomic_store(&controls->sender_has_stopped, has_stopped);
}

static inline void controls_tie_clock(playout_controls *controls, uint8_t source, int64_t zero_us)
{
    shared_set(&controls->sender_clock, (int64_t)((uint64_t)zero_us * SOURCE_NUMBERS + source));
}

static inline void controls_untie_clock(playout_controls *controls)
{
    shared_set(&controls->sender_clock, 0);
}

#endif
