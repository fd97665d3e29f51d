#include "bench/results.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    double median;
    double spread;
} cell_summary;

/* Its place, or the first free one, or MAX_TABLE_SIDE. */
static size_t find_name(const char (*names)[32], const char *name)
{
    size_t at = 0;
    while (at < MAX_TABLE_SIDE && names[at][0] && strcmp(names[at], name) != 0)
        at++;
    return at;
}

static size_t count_names(const char (*names)[32])
{
    return find_name(names, "");
}

void results_add(result_table *table, const char *row, const char *column, double value)
{
    const result_table *seen = table;
    size_t down = find_name(seen->rows, row);
    size_t across = find_name(seen->columns, column);
    if (down == MAX_TABLE_SIDE || across == MAX_TABLE_SIDE)
        return;
    snprintf(table->rows[down], sizeof table->rows[down], "%s", row);
    snprintf(table->columns[across], sizeof table->columns[across], "%s", column);
    result_cell *cell = &table->cells[down][across];
    if (cell->count < MAX_BENCH_REPEATS)
        cell->values[cell->count++] = value;
}

static cell_summary summarise(result_cell cell)
{
    if (cell.count == 0)
        return (cell_summary){NAN, NAN};
    double low = quantile(cell.values, cell.count, 0.25);
    double high = quantile(cell.values, cell.count, 0.75);
    return (cell_summary){quantile(cell.values, cell.count, 0.5), (high - low) / 2};
}

static result_cell cell_at(const result_table *table, const char *row, const char *column)
{
    size_t down = find_name(table->rows, row);
    size_t across = find_name(table->columns, column);
    return down < MAX_TABLE_SIDE && across < MAX_TABLE_SIDE ? table->cells[down][across]
                                                            : (result_cell){0};
}

double results_median(const result_table *table, const char *row, const char *column)
{
    return summarise(cell_at(table, row, column)).median;
}

double results_ratio(const result_table *table, const char *column, const char *over,
                     const char *under)
{
    result_cell ratios = cell_at(table, over, column);
    result_cell divisors = cell_at(table, under, column);
    for (size_t i = 0; i < ratios.count; i++)
        ratios.values[i] /= i < divisors.count ? divisors.values[i] : NAN;
    return summarise(ratios).median;
}

static void print_cell(cell_summary cell)
{
    char spread[16] = "";
    if (cell.median > 0 && cell.spread >= 0.005 * cell.median)
        snprintf(spread, sizeof spread, "~%.0f%%", fmin(100 * cell.spread / cell.median, 999));
    int decimals = cell.median == floor(cell.median) ? 0 : (cell.median < 100) + (cell.median < 10);
    if (isnan(cell.median))
        printf("%8s %-5s", "-", "");
    else
        printf("%8.*f %-5s", decimals, cell.median, spread);
}

void results_print(const result_table *table)
{
    printf("\n%s\n%-16s", table->title, "");
    for (size_t across = 0; across < count_names(table->columns); across++)
        printf("%13s ", table->columns[across]);
    putchar('\n');
    for (size_t down = 0; down < count_names(table->rows); down++) {
        printf("%-21s", table->rows[down]);
        for (size_t across = 0; across < count_names(table->columns); across++)
            print_cell(summarise(table->cells[down][across]));
        putchar('\n');
    }
}

void results_add_json(const result_table *table, json_writer *json)
{
    json_open(json, table->key, '{');
    for (size_t down = 0; down < count_names(table->rows); down++) {
        json_open(json, table->rows[down], '{');
        for (size_t across = 0; across < count_names(table->columns); across++) {
            cell_summary cell = summarise(table->cells[down][across]);
            if (isnan(cell.median))
                continue;
            json_open(json, table->columns[across], '{');
            json_number(json, "median", cell.median);
            json_number(json, "spread", cell.spread);
            json_close(json, '}');
        }
        json_close(json, '}');
    }
    json_close(json, '}');
}
