#include "repair/coverage.h"

#include <string.h>

static ticks middle_of(time_span span)
{
    return span.start + (span.end - span.start) / 2;
}

/* Returns `hole_count` if there is none. Recent holes are the likeliest. */
static size_t find_hole(const audio_coverage *self, ticks time)
{
    for (size_t i = self->hole_count; i-- > 0 && time < self->holes[i].end;)
        if (time >= self->holes[i].start)
            return i;
    return self->hole_count;
}

static void remove_hole(audio_coverage *self, size_t index)
{
    self->hole_count--;
    memmove(self->holes + index, self->holes + index + 1,
            (self->hole_count - index) * sizeof *self->holes);
}

/* Returns the index after the new hole, or `index` if it is empty. */
static size_t insert_hole(audio_coverage *self, size_t index, time_span hole)
{
    bool is_full = self->hole_count == COVERAGE_MAX_HOLES;
    if (hole.end <= hole.start || (is_full && index == 0))
        return index;
    if (is_full) {
        remove_hole(self, 0);
        index--;
    }
    memmove(self->holes + index + 1, self->holes + index,
            (self->hole_count - index) * sizeof *self->holes);
    self->holes[index] = hole;
    self->hole_count++;
    return index + 1;
}

bool tn_coverage_lacks(const audio_coverage *self, time_span span)
{
    ticks middle = middle_of(span);
    return middle >= self->frontier || find_hole(self, middle) < self->hole_count;
}

bool tn_coverage_add_apart(audio_coverage *self, time_span span)
{
    if (middle_of(span) >= self->frontier) {
        insert_hole(self, self->hole_count, (time_span){self->frontier, span.start});
        self->frontier = span.end;
        return true;
    }
    size_t index = find_hole(self, middle_of(span));
    if (index == self->hole_count)
        return false;
    time_span hole = self->holes[index];
    remove_hole(self, index);
    index = insert_hole(self, index, (time_span){hole.start, span.start});
    insert_hole(self, index, (time_span){span.end, hole.end});
    return true;
}
