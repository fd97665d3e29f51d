/* What the libFuzzer targets share. Each target is one file that defines this function. */
#ifndef FUZZ_FUZZ_H
#define FUZZ_FUZZ_H

#include "util/bytes.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool holds)
{
    if (!holds)
        abort();
}

static inline bool lies_within(byte_span part, byte_span whole)
{
    return part.data >= whole.data && part.data + part.size <= whole.data + whole.size;
}

/* Takes a length byte and that many bytes, so that one input can hold several packets. */
static inline byte_span take_packet(byte_span *rest)
{
    size_t size = rest->data[0] < rest->size ? rest->data[0] : rest->size - 1;
    byte_span packet = {rest->data + 1, size};
    *rest = span_after(*rest, 1 + size);
    return packet;
}

/* A copy to free, in memory of its own, so that a read past either end is caught. */
static inline byte_span copy_alone(byte_span bytes)
{
    uint8_t *copy = malloc(bytes.size ? bytes.size : 1);
    if (!copy)
        abort();
    return (byte_span){memcpy(copy, bytes.data, bytes.size), bytes.size};
}

#endif
