/* Plots of the deadline test's single readings, as SVG, with a line for each row of `samples`. */
#ifndef BENCH_PAGE_PLOTS_H
#define BENCH_PAGE_PLOTS_H

#include "bench/results.h"

#include <stdio.h>

void plot_key(FILE *to, const result_table *samples);

/* The share of blocks that took at least each time, with both axes logarithmic. */
void plot_tails(FILE *to, const result_table *samples, const char *column, const char *title);

/* Resident memory through each repeat. */
void plot_memory(FILE *to, const result_table *samples);

#endif
