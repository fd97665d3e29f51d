/* The benchmarks that need a process of their own, for another allocator, another libopus or a cap
 * on memory. The program is run as `tenuto-bench-worker BENCHMARK ROW VARIANT SCALE`, with the
 * recorded calls as its standard input, and sends its findings to standard output. */
#ifndef BENCH_WORKER_H
#define BENCH_WORKER_H

#include "bench/findings.h"
#include "bench/recorded_call.h"

#include <string.h>

/* What LD_PRELOAD names was not loaded, or does not provide what it should. */
enum { EXIT_LIBRARY_MISSING = 3 };

enum { DEADLINE_BLOCK_US = 2500 };

typedef struct {
    const char *row;
    /* Words that each benchmark looks for. For all of them, "untrimmed" stops glibc from giving
     * memory back to the system of its own accord. */
    const char *variant;
    double scale; /* Multiplies the work. */
    const recorded_call *calls;
    bench_findings *findings;
} worker_task;

static inline bool task_has(const worker_task *task, const char *word)
{
    return strstr(task->variant, word) != NULL;
}

/* The variant is supply, fixed_pool, size_classes, arena or malloc. */
void bench_allocation(const worker_task *task);

/* The variant is array or malloc, or else a fixed pool grows by chunks. */
void bench_growing_stack(const worker_task *task);

/* Adds ROW and ROW_ring. "pool" adds the pool's row, and "busy" a thread that works the heap. */
void bench_packet_path(const worker_task *task);

/* The variant is pool, malloc, "malloc ring", or silent for no streams. "alone" leaves the heap
 * at rest. */
void bench_deadline(const worker_task *task);

#endif
