/* Writes one self-contained HTML page about a call. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "call/summary.h"
#include "report/journal.h"

void report_write(FILE *to, const journal *journal, const call_summary *summary);

#endif
