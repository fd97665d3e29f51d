/* Timers, and the statistics that every benchmark reports. */
#ifndef BENCH_TIMING_H
#define BENCH_TIMING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

static inline int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

/* Makes the compiler assume that `pointer`, and all memory, is read and changed here. */
static inline void keep(const void *pointer)
{
    __asm__ volatile("" : : "g"(pointer) : "memory");
}

/* Counts repeats, and ends them early on a slow machine. Set the first two fields. */
typedef struct {
    int most;
    double seconds;
    int done;
    int64_t start_ns;
} repeat_budget;

/* Whether to do another. The first is always done. */
bool another_repeat(repeat_budget *budget);

/* Sorts `values`. `share` is from 0 to 1. */
double quantile(double *values, size_t count, double share);

typedef struct {
    double p50, p99, p999, max;
} percentiles;

/* Sorts `values`. */
percentiles percentiles_of(double *values, size_t count);

#endif
