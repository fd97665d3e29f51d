/* The bytes of a capture file, unpacked as they are read if it is gzipped. */
#ifndef CAPTURE_CAPTURE_INPUT_H
#define CAPTURE_CAPTURE_INPUT_H

#include "util/bytes.h"

#include <stdbool.h>

enum { INPUT_MAX_PEEK = 1 << 20, INPUT_HISTORY = 1 << 14 };

typedef struct {
    const char *name;
    int descriptor;
    struct z_stream_s *unpacker; /* NULL unless it is gzipped. */
    uint8_t *packed;
    int64_t file_offset;
    const char *problem; /* Why the bytes ended early, or NULL. */
    uint8_t *buffer;
    size_t at;
    size_t end;
    int64_t buffer_offset; /* Offsets count unpacked bytes. */
} capture_input;

/* Reads from the start of a seekable file, which stays the caller's. */
void capture_input_open(capture_input *input, int descriptor, const char *name);
void capture_input_close(capture_input *input);

/* At least the next `size` bytes, or all that are left. They last until the next peek. Fails with
 * a message if the file unpacks to too much. */
byte_span capture_input_peek(capture_input *input, size_t size);

/* Returns false if the file ends first. */
bool capture_input_skip(capture_input *input, size_t size);

static inline int64_t capture_input_offset(const capture_input *input)
{
    return input->buffer_offset + (int64_t)input->at;
}

/* Goes back by up to INPUT_HISTORY bytes, or returns false. */
bool capture_input_return_to(capture_input *input, int64_t offset);

#endif
