/* Repeated measurements in tables of named rows and columns, printed as text or JSON. */
#ifndef BENCH_RESULTS_H
#define BENCH_RESULTS_H

#include "bench/timing.h"
#include "cli/json.h"

enum { MAX_TABLE_SIDE = 8, MAX_BENCH_REPEATS = 32 };

typedef struct {
    double values[MAX_BENCH_REPEATS];
    size_t count;
} result_cell;

/* Set the first two fields and zero the rest. Rows and columns appear as they are first used. */
typedef struct {
    const char *key;
    const char *title;
    char rows[MAX_TABLE_SIDE][32];
    char columns[MAX_TABLE_SIDE][32];
    result_cell cells[MAX_TABLE_SIDE][MAX_TABLE_SIDE];
} result_table;

void results_add(result_table *table, const char *row, const char *column, double value);

/* NAN if nothing was measured. */
double results_median(const result_table *table, const char *row, const char *column);

/* The median of `over`'s value divided by `under`'s in the same repeat, or NAN. */
double results_ratio(const result_table *table, const char *column, const char *over,
                     const char *under);

/* Each cell is a median, with half the interquartile range as its spread. */
void results_print(const result_table *table);
void results_add_json(const result_table *table, json_writer *json);

#endif
