/* Linked into a copy of the tool with --wrap. A thread is watched from its first pull for as long
 * as it is in the tool's own audio code, and the counts are printed at exit. */
#include "io/sample_queue.h"
#include "support/watch.h"
#include "tenuto/tenuto.h"

#include <stdio.h>

static _Atomic long pulls;

// NOLINTBEGIN(bugprone-reserved-identifier)
void __real_tenuto_receiver_pull(tenuto_receiver *receiver, float *out, size_t frames,
                                 int64_t now_us);
void __real_sample_queue_write(sample_queue *queue, const float *samples, size_t frames);

void __wrap_tenuto_receiver_pull(tenuto_receiver *receiver, float *out, size_t frames,
                                 int64_t now_us)
{
    is_watched = true;
    pulls++;
    __real_tenuto_receiver_pull(receiver, out, frames, now_us);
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
