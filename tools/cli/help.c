#include "cli/help.h"

#include "cli/option_table.h"
#include "util/ticks.h"

#include <string.h>

static void print_group(const char *title, unsigned groups, unsigned already_shown)
{
    bool has_title = false;
    for (const option_spec *spec = OPTION_TABLE; spec->name; spec++) {
        if (!(spec->groups & groups) || (spec->groups & already_shown))
            continue;
        if (!has_title)
            printf("\n%s:\n", title);
        has_title = true;
        printf("  %s %-*s %s\n", spec->name, 22 - (int)strlen(spec->name), spec->value_name,
               spec->help);
    }
}

void help_print_command(const command *command)
{
    static const struct {
        const char *title;
        unsigned groups;
    } SECTIONS[] = {{"Options", FOR_REPLAY | FOR_RECEIVE | FOR_SEND | FOR_RELAY | FOR_BENCH},
                    {"Network", FOR_NETWORK},
                    {"Sender", FOR_SENDER},
                    {"Stream", FOR_STREAM},
                    {"Playout", FOR_PLAYOUT},
                    {"Mixing", FOR_MIXING},
                    {"Output", FOR_OUTPUT}};
    printf("Usage: tenuto %s %s\n\n%s.\n", command->name, command->arguments, command->summary);
    unsigned shown = 0;
    for (size_t i = 0; i < sizeof SECTIONS / sizeof *SECTIONS; i++) {
        print_group(SECTIONS[i].title, SECTIONS[i].groups & command->groups, shown);
        shown |= SECTIONS[i].groups & command->groups;
    }
    printf("\nExample:\n  %s\n", command->example);
}

/* Levenshtein's, over the first 31 characters. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t row[32];
    size_t length = strnlen(b, 31);
    for (size_t k = 0; k <= length; k++)
        row[k] = k;
    for (size_t i = 0; i < 31 && a[i]; i++) {
        size_t diagonal = row[0]++;
        for (size_t k = 1; k <= length; k++) {
            size_t above = row[k];
            row[k] = min_size(min_size(above, row[k - 1]) + 1, diagonal + (a[i] != b[k - 1]));
            diagonal = above;
        }
    }
    return row[length];
}

void suggestion_offer(suggestion *guess, const char *typed, const char *candidate)
{
    const char *meant = candidate + strspn(candidate, "-");
    typed += strspn(typed, "-");
    size_t length = strlen(typed);
    bool is_prefix = length >= 3 && strncmp(typed, meant, length) == 0;
    size_t distance = is_prefix ? 1 : edit_distance(typed, meant);
    if (distance <= (length + 2) / 3 && (!guess->best || distance < guess->distance))
        *guess = (suggestion){candidate, distance};
}
