/* Linked into a copy of the tool with --wrap. A thread is watched from its first pull for as long
 * as it is in the tool's own audio code, and the counts are printed at exit. */
#include "call/call.h"
#include "io/sample_queue.h"
#include "support/watch.h"

#include <stdio.h>

static _Atomic long pulls;

// NOLINTBEGIN(bugprone-reserved-identifier)
size_t __real_call_pull(call *call, float *out, size_t frames, bool has_ended, int64_t now_us);
void __real_sample_queue_write(sample_queue *queue, const float *samples, size_t frames);

size_t __wrap_call_pull(call *call, float *out, size_t frames, bool has_ended, int64_t now_us)
{
    is_watched = true;
    pulls++;
    return __real_call_pull(call, out, frames, has_ended, now_us);
}

void __wrap_sample_queue_write(sample_queue *queue, const float *samples, size_t frames)
{
    __real_sample_queue_write(queue, samples, frames);
    is_watched = false;
}
// NOLINTEND(bugprone-reserved-identifier)

__attribute__((destructor)) static void print_counts(void)
{
    fprintf(stderr, "watched: %ld pulls, %ld heap calls, %ld mutex calls\n", pulls,
            watched_heap_calls, watched_mutex_calls);
}
