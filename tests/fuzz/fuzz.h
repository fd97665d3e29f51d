/* What the libFuzzer targets share. Each target is one file that defines this function. */
#ifndef FUZZ_FUZZ_H
#define FUZZ_FUZZ_H

#include "util/bytes.h"

#include <stdbool.h>
#include <stdlib.h>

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

#endif
