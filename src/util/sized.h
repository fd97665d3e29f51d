/* Copies between our struct and the caller's older or newer one. Both begin with a uint32_t size.
 */
#ifndef UTIL_SIZED_H
#define UTIL_SIZED_H

#include "util/ticks.h"

#include <string.h>

/* Keeps the size of `to`, and any of its fields that `from` lacks. Returns false for a struct that
 * was not started from its _INIT macro. */
static inline bool copy_sized(void *to, const void *from)
{
    if (!to || !from)
        return false;
    uint32_t sizes[2];
    memcpy(&sizes[0], to, sizeof sizes[0]);
    memcpy(&sizes[1], from, sizeof sizes[1]);
    size_t common = min_size(sizes[0], sizes[1]);
    if (common < 2 * sizeof sizes[0])
        return false;
    memcpy((char *)to + sizeof sizes[0], (const char *)from + sizeof sizes[0],
           common - sizeof sizes[0]);
    return true;
}

#endif
