/* The space that the options ask for, and where each talker stands in it. */
#ifndef CLI_SEATING_H
#define CLI_SEATING_H

#include "cli/options.h"
#include "tenuto/tenuto.h"

typedef struct {
    float azimuth_deg;
    float elevation_deg;
    float distance_m;
} seat;

typedef struct {
    tenuto_space space;
    seat *seats;
    size_t seat_count;
} seating;

/* Whether the options call for a mixer. */
bool seating_is_wanted(const options *options);

/* `talker_count` is 0 if the talkers are not known yet. Fails on wrong usage. */
void seating_read(seating *self, const options *options, size_t talker_count);

/* Talkers past the end of the lists take the gaps across the front. */
seat seating_of(const seating *self, size_t talker);

/* As --space spells it, or NULL for none. */
const char *seating_space_name(tenuto_space space);

void seating_free(seating *self);

#endif
