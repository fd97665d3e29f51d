/* The result of a call, for a person or as JSON. */
#ifndef CALL_SUMMARY_H
#define CALL_SUMMARY_H

#include "cli/json.h"
#include "tenuto/tenuto.h"

typedef struct {
    const char *title;
    tenuto_stats stats;
    tenuto_send_stats sender; /* If its size is not 0. */
    const char *digits;
    uint32_t rate_hz;
    uint32_t channels;
    double seconds;
} call_summary;

enum { SUMMARY_MAX_LINES = 8 };

typedef struct {
    const char *label;
    char text[256];
} summary_line;

/* Returns how many lines apply. */
size_t summary_lines(const call_summary *summary, summary_line lines[SUMMARY_MAX_LINES]);

/* The mean time from arrival to playing. */
double summary_mean_wait_ms(const tenuto_stats *stats);

void summary_print(const call_summary *summary);
void summary_print_json(const call_summary *summary);
void summary_add_sender_json(json_writer *json, const tenuto_send_stats *stats);

#endif
