/* Runs the benchmark's worker program, and gathers what it finds. */
#ifndef BENCH_LAUNCH_H
#define BENCH_LAUNCH_H

#include "bench/findings.h"
#include "bench/recorded_call.h"

/* The fields are those of worker_task, in worker.h. */
typedef struct {
    const char *row;
    const char *variant;
    const char *preload; /* A shared library, or NULL. */
} worker_job;

typedef struct {
    bench_findings *findings;
    double scale;
    int calls_file;
} worker_launcher;

typedef enum { WORKER_DONE, WORKER_LACKS_LIBRARY, WORKER_DIED } worker_outcome;

/* Every worker gets the same `calls`, from recorded_calls_make. */
worker_launcher launcher_open(bench_findings *findings, const recorded_call *calls, double scale);

worker_outcome launch_worker(const worker_launcher *launcher, const char *benchmark,
                             const worker_job *job);

void launcher_close(worker_launcher *launcher);

#endif
