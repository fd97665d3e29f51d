/* Runs the benchmark's worker programs, and gathers what they print. */
#ifndef BENCH_LAUNCH_H
#define BENCH_LAUNCH_H

#include "bench/results.h"

typedef struct {
    const char *row;     /* Of the table that its figures go into. */
    const char *program; /* "pool" or "malloc". */
    const char *argument;
    const char *preload; /* A shared library, or NULL. */
} worker_job;

/* `benchmark` is "patterns", "stack" or "path". Returns false if the job's allocator is not
 * installed. Fails with a message otherwise. */
bool launch_worker(const char *benchmark, const worker_job *job, double scale, result_table *table);

#endif
