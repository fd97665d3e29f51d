#include "bench/results.h"

#include "cli/messages.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Its place, or the count. */
static size_t find_name(const table_side *side, const char *name)
{
    size_t at = 0;
    while (at < side->count && strcmp(side->names[at], name) != 0)
        at++;
    return at;
}

static size_t place_name(table_side *side, const char *name)
{
    size_t at = find_name(side, name);
    if (at == MAX_TABLE_SIDE || strlen(name) >= TABLE_NAME_BYTES)
        fail("a table of results has no room for %s", name);
    if (at == side->count)
        snprintf(side->names[side->count++], TABLE_NAME_BYTES, "%s", name);
    return at;
}

void results_add(result_table *table, const char *row, const char *column, double value)
{
    if (!isfinite(value))
        return;
    size_t down = place_name(&table->rows, row);
    result_cell *cell = &table->cells[down][place_name(&table->columns, column)];
    cell->values = reserve(cell->values, &cell->capacity, cell->count + 1, sizeof value);
    cell->values[cell->count++] = value;
}

result_cell results_cell(const result_table *table, const char *row, const char *column)
{
    size_t down = find_name(&table->rows, row);
    size_t across = find_name(&table->columns, column);
    return down < table->rows.count && across < table->columns.count ? table->cells[down][across]
                                                                     : (result_cell){0};
}

double *cell_sorted(result_cell cell)
{
    double *sorted = allocate(cell.count + 1, sizeof *sorted);
    for (size_t i = 0; i < cell.count; i++)
        sorted[i] = cell.values[i];
    sort_values(sorted, cell.count);
    return sorted;
}

cell_summary cell_summarise(result_cell cell)
{
    if (cell.count == 0)
        return (cell_summary){NAN, NAN, NAN, NAN};
    double *sorted = cell_sorted(cell);
    cell_summary summary = {
        at_share(sorted, cell.count, 0.5),
        (at_share(sorted, cell.count, 0.75) - at_share(sorted, cell.count, 0.25)) / 2, sorted[0],
        sorted[cell.count - 1]};
    free(sorted);
    return summary;
}

void results_free(result_table *table)
{
    for (size_t down = 0; down < table->rows.count; down++)
        for (size_t across = 0; across < table->columns.count; across++)
            free(table->cells[down][across].values);
}
