/* The findings as one HTML page that needs nothing else: the deadline test's plots, then every
 * table. */
#ifndef BENCH_PAGE_H
#define BENCH_PAGE_H

#include "bench/findings.h"

void bench_page_write(FILE *to, const bench_findings *findings);

#endif
