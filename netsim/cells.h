/* Cuts a line into cells, as spreadsheets write them: CSV, or with semicolons or tabs. */
#ifndef NETSIM_CELLS_H
#define NETSIM_CELLS_H

#include <stdbool.h>
#include <stddef.h>

enum { MAX_CELLS = 64 };

/* Without its quotes and outer blanks. */
typedef struct {
    const char *text;
    size_t length;
} cell;

typedef struct {
    cell cells[MAX_CELLS];
    size_t count;  /* Up to the last that is not empty. */
    size_t filled; /* Those that are not empty. */
} cell_row;

/* The first of a tab, a semicolon and a comma that `line` has outside quotes, or else '\n'. */
char cells_separator(cell line);

/* Cells past MAX_CELLS are left out. */
void cells_split(cell line, char separator, cell_row *row);

cell cell_trimmed(cell whole);

/* Whether `word`, in lower case, stands in the cell in any case, with no letter next to it. */
bool cell_has_word(cell whole, const char *word);

#endif
