/* A file that takes its name only when it is finished, so a failed run leaves the old one alone. */
#ifndef IO_OUTPUT_FILE_H
#define IO_OUTPUT_FILE_H

#include <stdbool.h>
#include <stdio.h>

typedef struct output_file {
    struct output_file *next_unfinished;
    const char *path;
    char *target;    /* `path` with links followed. */
    char *temporary; /* NULL for a device or pipe, which is written directly. */
    FILE *stream;
} output_file;

/* Fails with a message. A private file is readable by its owner alone. */
output_file *output_file_open(const char *path, bool is_private);

/* Closes the file, gives it its name and frees it, or fails with a message. */
void output_file_finish(output_file *file);

/* Fails if writing `output`, which may be NULL, would replace `other`. */
void output_file_protect(const char *output, const char *other);

#endif
