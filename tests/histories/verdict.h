/* The six rules of docs/architecture.md as checks, and how a history fared in each. */
#ifndef HISTORIES_VERDICT_H
#define HISTORIES_VERDICT_H

#include <stdbool.h>
#include <stdint.h>

/* clang-format off */
typedef enum {
    IS_HEARD, DELAY_SETTLES, DROPS_STALE_AUDIO,
    IS_IN_RANGE, IS_NOT_TOO_LOUD, DOES_NOT_CLICK,
    BUFFER_IS_BOUNDED, WAIT_IS_BOUNDED, KEEPS_CLEAN_PACKETS, SLOTS_COME_HOME, COUNTERS_ADD_UP,
    TIMES_OUT, LEAVES_WHEN_ENDED, IS_NOT_STRANDED, EVENTS_ALTERNATE, PLACE_IS_FREED,
    REFUSES_BAD_KEYS, REFUSES_REPLAYS, REFUSES_STRANGERS, IS_NOT_HEARD,
    NEVER_RUNS_BACK, NEVER_RUNS_AHEAD, ADVANCES_UNDECODED, PLAYS_WHAT_IT_SAYS, TELLS_SENDER_TIME,
    CHECKS
} check;
/* clang-format on */

enum { COMPLAINT_BYTES = 120 };

typedef struct {
    bool was_judged[CHECKS];
    char complaints[CHECKS][COMPLAINT_BYTES]; /* The first of each, or empty. */
    int64_t broken_at_us[CHECKS];
} verdict;

extern const char *const CHECK_NAMES[CHECKS];

static inline bool is_broken(const verdict *self, check which)
{
    return self->complaints[which][0] != 0;
}

#endif
