/* The top of a report with several talkers: a table of them, where they stand, and who spoke when.
 */
#ifndef REPORT_OVERVIEW_H
#define REPORT_OVERVIEW_H

#include "call/summary.h"

#include <stdio.h>

void overview_write(FILE *to, const call_summary *summary);

/* A talker's number, in its colour, and its name. */
void overview_write_name(FILE *to, const call_summary *summary, size_t index);

#endif
