/* Which stretches of the timeline have audio so far. It lets the network side pass on only those
 * repairs that fill something, and ask only for what is still missing. */
#ifndef REPAIR_COVERAGE_H
#define REPAIR_COVERAGE_H

#include "util/ticks.h"

/* Past this many, the oldest hole is given up. */
enum { COVERAGE_MAX_HOLES = 32 };

typedef struct {
    ticks start;
    ticks end;
} time_span;

typedef struct {
    ticks frontier; /* Nothing later has come. */
    size_t hole_count;
    time_span holes[COVERAGE_MAX_HOLES]; /* Oldest first. */
} audio_coverage;

/* Whether the middle of `span` has no audio. */
bool tn_coverage_lacks(const audio_coverage *self, time_span span);

/* The slow half of the next. */
bool tn_coverage_add_apart(audio_coverage *self, time_span span);

/* Returns what tn_coverage_lacks would have. */
static inline bool tn_coverage_add(audio_coverage *self, time_span span)
{
    if (span.start != self->frontier)
        return tn_coverage_add_apart(self, span);
    self->frontier = span.end;
    return true;
}

#endif
