/* The result of a call, for a person or as JSON. */
#ifndef CALL_SUMMARY_H
#define CALL_SUMMARY_H

#include "call/talker.h"
#include "cli/json.h"

typedef struct {
    const char *title;
    const talker *talkers;
    size_t talker_count;
    uint32_t rate_hz;
    uint32_t channels;
    double seconds;
    tenuto_mix_stats mix; /* If its size is not 0. */
    tenuto_space space;
    double room_s;
} call_summary;

enum { SUMMARY_MAX_LINES = 13 };

typedef struct {
    const char *label;
    char text[256];
} summary_line;

/* Whether the talkers are shown by name, one after another. */
static inline bool summary_lists_talkers(const call_summary *summary)
{
    return summary->talker_count != 1 || summary->mix.size;
}

/* These return how many lines apply. The call's take in a lone talker's. */
size_t summary_call_lines(const call_summary *summary, summary_line lines[SUMMARY_MAX_LINES]);
size_t summary_talker_lines(const call_summary *summary, size_t index, summary_line *lines);

/* Such as "30° left, 2 m away". */
void summary_describe_seat(char *text, size_t size, seat seat);

double summary_lost_percent(const tenuto_stats *stats);
double summary_concealed_percent(const tenuto_stats *stats);

/* The mean time from arrival to playing. */
double summary_mean_wait_ms(const tenuto_stats *stats);

void summary_print(const call_summary *summary);

/* In summary_json.c. */
void summary_print_json(const call_summary *summary);
void summary_add_sender_json(json_writer *json, const tenuto_send_stats *stats);

#endif
