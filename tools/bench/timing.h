/* Timers, and the statistics that every benchmark reports. */
#ifndef BENCH_TIMING_H
#define BENCH_TIMING_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

static inline int64_t read_clock_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static inline int64_t now_ns(void)
{
    return read_clock_ns(CLOCK_MONOTONIC);
}

/* Stands still while other programs have the core. It is a system call, so it suits long spells. */
static inline int64_t thread_time_ns(void)
{
    return read_clock_ns(CLOCK_THREAD_CPUTIME_ID);
}

/* By the time-stamp counter, which runs at the processor's nominal rate. NAN if there is none. */
static inline double cycles_so_far(void)
{
#if defined(__x86_64__) || defined(__i386__)
    return (double)__builtin_ia32_rdtsc();
#else
    return NAN;
#endif
}

/* Makes the compiler assume that `pointer`, and all memory, is read and changed here. */
static inline void keep(const void *pointer)
{
    __asm__ volatile("" : : "g"(pointer) : "memory");
}

void stop_if_interrupted(void);

/* Counts repeats, and ends them early on a slow machine. Set the first two fields. */
typedef struct {
    int most;
    double seconds;
    int done;
    int64_t start_ns;
} repeat_budget;

/* Whether to do another. The first is always done. */
bool another_repeat(repeat_budget *budget);

void sort_values(double *values, size_t count);

/* `share` is from 0 to 1. */
double at_share(const double *sorted, size_t count, double share);

/* Sorts `values`. */
double quantile(double *values, size_t count, double share);

typedef struct {
    double p50, p99, p999, max;
} percentiles;

/* Sorts `values`. */
percentiles percentiles_of(double *values, size_t count);

#endif
