/* Repeated measurements in tables of named rows and columns. */
#ifndef BENCH_RESULTS_H
#define BENCH_RESULTS_H

#include "bench/timing.h"

enum { MAX_TABLE_SIDE = 24, TABLE_NAME_BYTES = 40 };

typedef struct {
    double *values; /* In the order in which they were added. */
    size_t count;
    size_t capacity;
} result_cell;

typedef struct {
    char names[MAX_TABLE_SIDE][TABLE_NAME_BYTES];
    size_t count;
} table_side;

/* Set the first fields and zero the rest. Rows and columns appear as they are first used. */
typedef struct {
    const char *key;
    const char *title;
    bool shows_range; /* For tails, where the worst repeat is the point. */
    table_side rows;
    table_side columns;
    result_cell cells[MAX_TABLE_SIDE][MAX_TABLE_SIDE];
} result_table;

/* All NAN for an empty cell. */
typedef struct {
    double median;
    double spread; /* Half the interquartile range. */
    double least;
    double most;
} cell_summary;

/* A value that is not finite is left out. */
void results_add(result_table *table, const char *row, const char *column, double value);

/* Empty if nothing was measured. */
result_cell results_cell(const result_table *table, const char *row, const char *column);

/* For the caller to free. */
double *cell_sorted(result_cell cell);

cell_summary cell_summarise(result_cell cell);

static inline double results_median(const result_table *table, const char *row, const char *column)
{
    return cell_summarise(results_cell(table, row, column)).median;
}

void results_free(result_table *table);

#endif
