/* The report's plots, on one time axis. The SVG stretches to any width, so all text is HTML. */
#ifndef REPORT_PLOTS_H
#define REPORT_PLOTS_H

#include "report/journal.h"

#include <stdio.h>

/* In each of these, the axis runs for `seconds`. */

/* One talker's delay, waveform and pool, and the axis. */
void plots_write(FILE *to, const journal *journal, double seconds, uint64_t pool_slots);

/* One talker's loudness as a thin strip, shaded for speech and marked where audio was made up. */
void plots_write_lane(FILE *to, const journal *journal, double seconds);

void plots_write_axis(FILE *to, double seconds);

#endif
