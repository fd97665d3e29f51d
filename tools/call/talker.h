/* One voice of a call, and what is kept about it for the summary and the report. */
#ifndef CALL_TALKER_H
#define CALL_TALKER_H

#include "cli/seating.h"
#include "report/journal.h"

enum { TALKER_NAME_BYTES = 256 };

/* The main thread's. */
typedef struct {
    char name[TALKER_NAME_BYTES]; /* Any bytes, so it is escaped wherever it is shown. */
    tenuto_stats stats;           /* As last read. */
    tenuto_send_stats sender;     /* If its size is not 0. */
    journal *journal;             /* Only with a report. */
    char *digits;
    size_t digit_count;
    size_t digit_capacity;

    /* Only in a mix. */
    seat seat;
    bool is_present;
    double joined_s; /* First, or NAN. */
    double left_s;   /* Last, or NAN. */
    double speaking_s;
} talker;

/* A name that is too long is cut between characters. */
void talker_set_name(talker *self, const char *name);

void talker_add_event(talker *self, const tenuto_event *event);

static inline const char *talker_digits(const talker *self)
{
    return self->digits ? self->digits : "";
}

void talker_free(talker *self);

#endif
