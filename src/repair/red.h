/* Redundant audio (RFC 2198). */
#ifndef REPAIR_RED_H
#define REPAIR_RED_H

#include "util/bytes.h"

#include <stdbool.h>

enum { RED_MAX_DEPTH = 32, RED_BLOCK_HEADER_BYTES = 4, RED_MAX_BLOCK_BYTES = 0x3FF };

typedef struct {
    byte_span payload;
    uint32_t offset; /* How far its timestamp is before the packet's. */
    uint8_t type;
} red_block;

/* Returns the number of blocks, of which the last is the primary, or 0 if `payload` is malformed
 * or deeper than RED_MAX_DEPTH. */
size_t tn_red_parse(byte_span payload, red_block blocks[RED_MAX_DEPTH + 1]);

/* Whether the header's fields can describe `block` as a redundant one. */
bool tn_red_can_carry(const red_block *block);

/* Returns the size written. */
size_t tn_red_write(const red_block *blocks, size_t count, uint8_t *out);

#endif
