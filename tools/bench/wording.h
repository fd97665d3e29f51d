/* The names of rows and columns, which are JSON keys, as a reader would say them. */
#ifndef BENCH_WORDING_H
#define BENCH_WORDING_H

#include <stdio.h>

/* `name` is one of the benchmark's own, so it is safe in a page. */
void print_in_words(FILE *to, const char *name);

#endif
