/* The findings on standard output. */
#ifndef BENCH_PRINTING_H
#define BENCH_PRINTING_H

#include "bench/findings.h"

#define HOW_TO_READ_CELLS                                                                          \
    "A figure is the median of interleaved repeats, \u00b1 half their interquartile range, or "    \
    "with "                                                                                        \
    "their whole range in brackets. It stands alone if all repeats agree, or if there was time "   \
    "for only one."

enum { CELL_TEXT_BYTES = 80 };

/* A table as it is shown, in which line 0 and column 0 hold the names. The text may be in `buffer`,
 * of CELL_TEXT_BYTES. */
size_t printed_columns(const result_table *table);
const char *printed_text(const result_table *table, size_t line, size_t column, char *buffer);

/* The answer, and then if asked the tables, which are Markdown. */
void print_findings(const bench_findings *findings, bool with_tables);
void print_findings_as_json(const bench_findings *findings);

#endif
