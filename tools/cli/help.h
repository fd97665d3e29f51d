/* --help, and guesses at what a mistyped word meant. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "cli/options.h"

void help_print_command(const command *command);

/* Start from {0}, offer each candidate, then read `best`, which is NULL if none was near. */
typedef struct {
    const char *best;
    size_t distance;
} suggestion;

void suggestion_offer(suggestion *guess, const char *typed, const char *candidate);

#endif
