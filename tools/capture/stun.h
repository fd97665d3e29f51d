/* Telling STUN (RFC 8489), which also carries TURN's indications. */
#ifndef CAPTURE_STUN_H
#define CAPTURE_STUN_H

#include "util/bytes.h"

#include <stdbool.h>

enum { STUN_HEADER_BYTES = 20, STUN_COOKIE = 0x2112A442 };

static inline bool is_stun(byte_span bytes)
{
    return bytes.size >= 8 && bytes.data[0] < 0x40 && read_u32(bytes.data + 4) == STUN_COOKIE;
}

#endif
