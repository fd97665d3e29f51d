/* Writes one self-contained HTML page about a call. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "call/summary.h"
#include "report/clip.h"

void report_write(FILE *to, const call_summary *summary, const report_clips *clips);

#endif
