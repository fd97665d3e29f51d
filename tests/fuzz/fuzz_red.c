#include "fuzz/fuzz.h"
#include "repair/red.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    red_block blocks[RED_MAX_DEPTH + 1];
    size_t count = tn_red_parse((byte_span){data, size}, blocks);
    if (count == 0)
        return 0;
    uint8_t *again = malloc(size);
    require(tn_red_write(blocks, count, again) == size && memcmp(again, data, size) == 0);
    free(again);
    return 0;
}
