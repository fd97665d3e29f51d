/* The ratios that sum up the tables. */
#ifndef BENCH_RATIOS_H
#define BENCH_RATIOS_H

#include "bench/findings.h"

/* Fills the two tables of ratios from the others. */
void ratios_work_out(bench_findings *findings);

/* In a few words. */
const char *ratio_meaning(const char *key);

#endif
