/* Every option: how it is read, and what help says of it. */
#ifndef CLI_OPTION_TABLE_H
#define CLI_OPTION_TABLE_H

#include "cli/options.h"

typedef enum { OPTION_FLAG, OPTION_TEXT, OPTION_LIST, OPTION_NUMBER, OPTION_WHOLE } option_kind;

typedef struct {
    const char *name;
    const char *value_name;
    unsigned groups;
    option_kind kind;
    size_t offset;
    double low;
    double high;
    const char *help;
} option_spec;

/* Ends with an entry that has no name. */
extern const option_spec OPTION_TABLE[];

#endif
