/* What a mixer costs beside the receivers that it is made of. */
#ifndef BENCH_MIXING_H
#define BENCH_MIXING_H

#include "bench/recorded_call.h"
#include "bench/results.h"

/* Rows are the kinds of mix. Columns are microseconds for each 10 ms, that over the cost of 32
 * receivers alone, and that cost in receivers. */
void bench_mixing(double scale, const recorded_call *call, result_table *table);

#endif
