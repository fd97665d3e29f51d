/* Text as people save it: UTF-8 or UTF-16, with or without a byte-order mark, and any line ends. */
#ifndef IO_TEXT_FILE_H
#define IO_TEXT_FILE_H

#include "util/bytes.h"

/* Returns the text with \n line ends, for the caller to free, or NULL if it is not text. Everything
 * that our formats give meaning to is ASCII, so UTF-16's other characters become '?'. */
char *text_decode(byte_span bytes);

/* Reads and decodes a file, or fails with a message that calls it a `what`. */
char *text_file_read(const char *path, const char *what, size_t max_bytes);

/* The length of the valid UTF-8 character at `text`, or 0. */
size_t utf8_length(const char *text);

#endif
