#include "cli/seating.h"

#include "cli/messages.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *option;
    const char *text;
    const char *unit;
    double low;
    double high;
    size_t offset; /* Into a seat. */
} seat_list;

static bool places_talkers(const options *options)
{
    return options->space || options->hrtf || options->azimuth || options->elevation ||
           options->distance || options->room > 0;
}

bool seating_is_wanted(const options *options)
{
    return options->mix || options->file_count > 1;
}

const char *seating_space_name(tenuto_space space)
{
    static const char *const NAMES[] = {NULL, "stereo", "binaural", "ambix", "5.1", "7.1"};
    return NAMES[space];
}

static tenuto_space read_space(const options *options)
{
    if (!places_talkers(options))
        return TENUTO_SPACE_NONE;
    if (!options->space)
        return options->hrtf ? TENUTO_SPACE_BINAURAL : TENUTO_SPACE_STEREO;
    tenuto_space space = (tenuto_space)(TENUTO_SPACE_STEREO +
                                        options_choose("--space", options->space, SPACE_NAMES));
    if (options->hrtf && space != TENUTO_SPACE_BINAURAL)
        fail_usage("--hrtf needs --space binaural");
    return space;
}

static size_t length_of(const char *list)
{
    size_t length = 1;
    for (; *list; list++)
        length += *list == ',';
    return length;
}

static void read_list(seating *self, const seat_list *list)
{
    const char *item = list->text;
    for (size_t i = 0; i < self->seat_count; i++) {
        char *end = NULL;
        double value = strtod(item, &end);
        size_t length = strcspn(item, ",");
        if (end == item || end + strspn(end, " ") != item + length ||
            !(value >= list->low && value <= list->high))
            fail_usage("%s must be %s from %g to %g, with commas between them, not \"%.*s\"",
                       list->option, list->unit, list->low, list->high, (int)length, item);
        memcpy((char *)&self->seats[i] + list->offset, &(float){(float)value}, sizeof(float));
        item += length + 1;
    }
}

static void check_length(const seat_list *list, size_t talker_count, const seat_list *first)
{
    size_t length = length_of(list->text);
    const char *plural = length == 1 ? "" : "s";
    if (talker_count > 0 && length != talker_count)
        fail_usage("%s has %zu value%s for %zu talker%s; give one for each, in order", list->option,
                   length, plural, talker_count, talker_count == 1 ? "" : "s");
    if (length != length_of(first->text))
        fail_usage("%s has %zu value%s and %s has %zu; give one for each talker, in order",
                   list->option, length, plural, first->option, length_of(first->text));
}

/* Evenly, from the left. */
static seat spread_seat(size_t talker, size_t count)
{
    float edge_deg = count == 2 ? 45 : 60;
    return (seat){count == 1 ? 0 : edge_deg - 2 * edge_deg * (float)talker / (float)(count - 1), 0,
                  1};
}

void seating_read(seating *self, const options *options, size_t talker_count)
{
    const seat_list lists[] = {
        {"--azimuth", options->azimuth, "degrees", -360, 360, offsetof(seat, azimuth_deg)},
        {"--elevation", options->elevation, "degrees", -90, 90, offsetof(seat, elevation_deg)},
        {"--distance", options->distance, "metres", 0, 10000, offsetof(seat, distance_m)}};
    enum { LISTS = sizeof lists / sizeof *lists };
    const seat_list *first = NULL;
    if (options->room > 0 && options->room < 0.1)
        fail_usage("--room must be 0, or from 0.1 to 20 seconds, not %g", options->room);
    for (const seat_list *list = lists; list < lists + LISTS; list++) {
        if (!list->text)
            continue;
        first = first ? first : list;
        check_length(list, talker_count, first);
    }
    *self = (seating){.space = read_space(options),
                      .seat_count = first ? length_of(first->text) : talker_count};
    self->seats = allocate(self->seat_count, sizeof *self->seats);
    for (size_t i = 0; i < self->seat_count; i++)
        self->seats[i] = spread_seat(i, self->seat_count);
    for (const seat_list *list = lists; list < lists + LISTS; list++)
        if (list->text)
            read_list(self, list);
}

seat seating_of(const seating *self, size_t talker)
{
    /* However many come, they are as far apart as they can be without anyone moving. */
    static const float AZIMUTHS_DEG[] = {0, 60, -60, 30, -30, 45, -45, 15, -15, 75, -75};
    if (talker < self->seat_count)
        return self->seats[talker];
    return (seat){AZIMUTHS_DEG[talker % (sizeof AZIMUTHS_DEG / sizeof *AZIMUTHS_DEG)], 0, 1};
}

void seating_free(seating *self)
{
    free(self->seats);
}
