/* Prints JSON on standard output. `key` is NULL for the outermost value and inside arrays. */
#ifndef CLI_JSON_H
#define CLI_JSON_H

#include <stdbool.h>

typedef struct {
    int depth;
    bool has_item;
} json_writer;

/* `bracket` is '{' or '[' to open, and its partner to close. */
void json_open(json_writer *json, const char *key, char bracket);
void json_close(json_writer *json, char bracket);

/* Whole numbers are printed in full, and what is not finite as null. */
void json_number(json_writer *json, const char *key, double number);
void json_text(json_writer *json, const char *key, const char *text);

#endif
