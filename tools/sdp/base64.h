#ifndef SDP_BASE64_H
#define SDP_BASE64_H

#include "util/bytes.h"

#include <stdbool.h>
#include <stdio.h>

void base64_print(FILE *to, byte_span bytes);

/* Sets `*size` to the full decoded size, and writes what fits. Padding is optional. */
bool base64_decode(const char *text, size_t length, uint8_t *bytes, size_t capacity, size_t *size);

#endif
