/* The report's plots, on one time axis. The SVG stretches to any width, so all text is HTML. */
#ifndef REPORT_PLOTS_H
#define REPORT_PLOTS_H

#include "report/journal.h"

void plots_write(FILE *to, const journal *journal, uint64_t pool_slots);

#endif
