/* What a capture holds: its streams, and what each is. */
#ifndef REPLAY_CATALOGUE_H
#define REPLAY_CATALOGUE_H

#include "capture/identify.h"

typedef struct {
    const char *name; /* The file's. */
    const capture_survey *survey;
    const surveyed_stream *streams;
    const stream_identity *identities;
    size_t count;
    stream_facts facts;
} catalogue;

/* In list.c. Prints a table, or JSON. */
void catalogue_list(const catalogue *self, bool as_json);

/* The number that the list gives each SIP call, by its index plus one, or 0 for a call with no
 * stream. For the caller to free. */
uint32_t *catalogue_number_calls(const catalogue *self);

#endif
